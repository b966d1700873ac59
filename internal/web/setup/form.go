package setup

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/draft"
	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/web/forms"
	"github.com/retakt/retakt/internal/web/mapping"
)

// stepOf returns the step that asks for a field. Fields are named as the plant file's keys are.
func stepOf(field string) Step {
	name, _, _ := strings.Cut(field, ".")
	if mapping.Has(field, scope) {
		return TableStep
	} else if strings.HasPrefix(field, forms.Prefix) {
		return CellStep
	}
	switch name {
	case "stations", "products", keepField:
		return TableStep
	case "name", "cell", "product", "quantity", "per", "efficiency", "machines", "names", "spares", "mode", "flow", "changeover", "batch",
		"calendar", "weekdays", "days_per_year", "holidays", "hours_per_day", "shifts", "time_zone":
		return CellStep
	}
	return ""
}

// suggest fills in the first answers about a cell, in a plant that has these cells. state is nil at a first start.
func suggest(form url.Values, cells []string, state *engine.State) {
	zone := localZone()
	if state != nil {
		zone = state.Plant.Cells[0].Calendar.TimeZone
	}
	n := len(cells) + 1
	for slices.Contains(cells, fmt.Sprint("cell-", n)) {
		n++
	}
	maps.Copy(form, url.Values{
		"name": {"my-plant"}, "cell": {fmt.Sprint("cell-", n)}, "product": {fmt.Sprint("part-", n)}, "per": {"year"}, "efficiency": {"100"},
		"weekdays": {"mon", "tue", "wed", "thu", "fri"}, "hours_per_day": {"16"}, "time_zone": {zone},
		"calendar": cells[:min(len(cells), 1)],
	})
}

// localZone returns the name of this machine's time zone, or nothing if it cannot be told.
func localZone() string {
	link, _ := os.Readlink("/etc/localtime")
	_, name, _ := strings.Cut(link, "zoneinfo/")
	name = cmp.Or(os.Getenv("TZ"), name)
	if _, err := time.LoadLocation(name); err != nil {
		return ""
	}
	return name
}

func (p *proposal) answer(name string) string { return strings.TrimSpace(p.form.Get(name)) }

// count reads a whole number. An empty field is 0.
func (p *proposal) count(name, what string, least, most int) (int, error) {
	n, err := strconv.Atoi(p.answer(name))
	if p.answer(name) != "" && (err != nil || n < least || n > most) {
		return 0, fmt.Errorf("%s: %.40q is not a whole number from %d to %d", what, p.answer(name), least, most)
	}
	return n, nil
}

// list returns the items of an answer.
func (p *proposal) list(name string) []string { return forms.Split(p.answer(name)) }

// products returns those that the cell is said to list. Otherwise they are those that the table has times for.
func (p *proposal) products() []string {
	if p.before.Parts != nil {
		return p.before.Products()
	}
	products := p.list("products")
	return products[:min(len(products), plant.MaxProducts+1)] // one too many is enough to be refused
}

func (p *proposal) calendar() (plant.Calendar, error) {
	if like := p.answer("calendar"); like != "" && p.state != nil {
		if c, known := p.state.Plant.Cell(like); known {
			return c.Calendar.Usual(), nil
		}
		return plant.Calendar{}, fmt.Errorf("the plant has no cell %.60q", like)
	}
	values := map[string][]string{"holidays": p.list("holidays"), "shifts": p.list("shifts"), "time_zone": {p.answer("time_zone")}}
	if p.answer("time_zone") == "" && p.state != nil {
		values["time_zone"] = []string{p.state.Plant.Cells[0].Calendar.TimeZone}
	}
	if values["days_per_year"] = []string{p.answer("days_per_year")}; p.answer("days_per_year") == "" {
		values["weekdays"] = p.form["weekdays"]
	}
	if len(values["shifts"]) == 0 {
		values["hours_per_day"] = []string{p.answer("hours_per_day")}
	}
	return plantfile.ParseCalendar(values)
}

// demand reads a quantity. It returns nil for an empty field.
func (p *proposal) demand(name, what string) (*plant.Rate, error) {
	text := p.answer(name)
	if text == "" {
		return nil, nil
	}
	quantity, err := strconv.ParseFloat(text, 64)
	if err != nil || strings.ContainsAny(text, "nN") {
		return nil, fmt.Errorf("%s: %.40q is not a number", what, text)
	}
	given, err := events.Forecast{Product: "demand", Quantity: &quantity, Per: p.answer("per")}.Decode()
	if err = cmp.Or(plantfile.CheckThousands(text), err); err != nil {
		return nil, fmt.Errorf("%s: %w", what, err)
	}
	return &given.Rate, nil
}

// mix reads the answers about a cell with several products.
func (p *proposal) mix(d *draft.Cell) (err error) {
	demands := map[string]plant.Rate{}
	for _, product := range p.line.Products() {
		rate, wrong := p.demand("quantity."+product, "the demand for "+product)
		if err = errors.Join(err, wrong); rate != nil {
			d.Demands, demands[product] = demands, *rate
		}
	}
	if p.answer("flow") == string(plant.Batches) {
		d.Flow = plant.Batches
	}
	batch, wrong := p.count("batch", "batch", 1, math.MaxInt32)
	minutes, unread := strconv.ParseFloat(cmp.Or(p.answer("changeover"), "0"), 64)
	if unread != nil || !(minutes >= 0 && minutes*60 <= plant.MaxTime.Seconds()) {
		return errors.Join(err, wrong, fmt.Errorf("changeover: %.40q is not a number of minutes", p.answer("changeover")))
	}
	d.Changeover, d.Batch = plant.Millis(math.Round(minutes*60_000)), float64(batch)
	return errors.Join(err, wrong)
}

// cell reads the answers about a new cell, and reports all that is wrong with them.
func (p *proposal) cell() (d draft.Cell, err error) {
	d = draft.Cell{ID: p.answer("cell"), Product: p.answer("product"), Today: p.today}
	if p.state != nil {
		d.Prefix = d.ID + "-"
	}
	var errs [3]error
	d.Calendar, errs[0] = p.calendar()
	if p.line.Parts == nil {
		d.Demand, errs[1] = p.demand("quantity", "demand")
	} else {
		errs[1] = p.mix(&d)
	}
	if d.Efficiency, _ = plantfile.ParseShare(cmp.Or(p.answer("efficiency"), "100") + "%"); d.Efficiency < 0.01 {
		errs[2] = fmt.Errorf("efficiency: %.40q is not a percentage from 1 to 100", p.answer("efficiency"))
	}
	err = errors.Join(errs[:]...)
	for _, s := range p.line.Stations {
		n, wrong := p.count("machines."+s.ID, "the machines at station "+s.ID, 1, draft.MaxMachines)
		names := p.list("names." + s.ID)
		if len(names) > cmp.Or(n, draft.MaxMachines) {
			wrong = fmt.Errorf("station %s has more names than machines", s.ID)
		}
		d.Machines = append(d.Machines, cmp.Or(n, len(names)))
		d.Names = append(d.Names, names)
		err = errors.Join(err, wrong)
	}
	return d, err
}
