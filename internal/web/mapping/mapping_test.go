package mapping

import (
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/files/forecasts"
	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/filetest"
)

func TestAnswersBecomeSettings(t *testing.T) {
	form, err := url.ParseQuery("answer.0=only=Status=A&answer.1=column.after=&answer.2=&answer.3=precedence=pairs.csv&answer.4=cell=x&" +
		"typed.time_unit=min&only=Status=B&precedence=pairs.csv")
	filetest.Must(t, err)
	opts := Options(form, sheet.Times|sheet.Precedence)
	if after, declined := opts.Columns["after"]; !declined || after != "" || opts.TimeUnit != "min" || len(opts.Only) != 2 {
		t.Errorf("%+v", opts)
	}
	if opts.Precedence != "" || form.Has("cell") || form.Has("answer.0") {
		t.Errorf("a form names a file or another step's field, or keeps an answer: %+v, %v", opts, form)
	}
}

func stepOf(table string, form url.Values) Step {
	data := []byte(strings.ReplaceAll(table, "|", "\n"))
	read, err := forecasts.Reader{Today: plant.DateOf(time.Date(2027, 1, 4, 0, 0, 0, 0, time.UTC))}.Parse("t.csv", data,
		Options(form, sheet.Forecasts))
	title := func(name string) phrase.Phrase { return phrase.Phrase{Pattern: name} }
	return Table{Name: "t.csv", Data: data, Form: form, Reading: read.Reading, Err: err, Title: title}.Step("form")
}

func TestEachDoubtIsOneQuestionThatItsAnswerSettles(t *testing.T) {
	for _, table := range []string{
		"product;quantity;per|a;45.000;year|b;46.000;year",
		"product,quantity,from,to|a,5,03/04/2027,05/04/2027",
		"product,Jul,Aug|a,1,2",
		"product,date,qty|a,2027-03-01,5",
		"product,month,qty,status|a,2027-03,5,A|a,2027-04,5,B",
		"product,month,qty,scenario|a,2027-03,5,low|a,2027-03,7,high",
		"product,month,demand,forecast|a,2027-03,5,6",
		"what,month,qty|a,2027-03,5",
		"product,2027-01,2027|a,1,9",
	} {
		form := url.Values{}
		s := stepOf(table, form)
		if len(s.Questions) != 1 || !s.Asks() || s.Faults != nil || strings.Contains(fmt.Sprint(s.Questions, s.Notes), "--") {
			t.Fatalf("%s: %+v %v", table, s.Questions, s.Faults)
		}
		form.Set(s.Questions[0].Choices[0].Field, s.Questions[0].Choices[0].Value)
		if s = stepOf(table, form); s.Asks() || s.Faults != nil {
			t.Errorf("%s, once answered: %+v %v", table, s.Questions, s.Faults)
		}
	}
}

func TestAColumnIsOfferedByItsHeaderWhereItsLetterIsAnothersHeader(t *testing.T) {
	if s := stepOf("product,A,B,month|a,1,2,2027-03", url.Values{}); s.Letters[1].Value != "A" || s.Letters[3].Value != "D" {
		t.Errorf("%+v", s.Letters)
	}
}
