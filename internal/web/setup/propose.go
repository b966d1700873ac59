package setup

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"net/url"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/files/draft"
	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/files/settings"
	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/files/yamlfile"
	"github.com/retakt/retakt/internal/planner/placing"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/web/forms"
)

// proposal works out the files that a form leads to. It writes nothing.
type proposal struct {
	*Folder
	dir    string
	form   url.Values
	upload *upload
	state  *engine.State // nil at a first start
	today  plant.Date
	before plant.Cell // the one that gets another routing, as it runs now

	old sheet.Reading // how its table is read

	line  plant.Cell
	table plantfile.TableFile
	files []draft.File // the tables come first, so that no file ever names one that is not there
}

// propose makes the files, and reads them as the agent would.
func (p *proposal) propose(ctx context.Context) (Preview, error) {
	c, err := p.build(ctx)
	if err == nil {
		err = p.storeTables(c)
	}
	switch {
	case err != nil:
		return Preview{}, err
	case p.state == nil:
		return p.first(c)
	}
	return p.edit(ctx, c)
}

func (p *proposal) build(ctx context.Context) (plant.Cell, error) {
	if p.before.ID == "" {
		d, err := p.cell()
		if err != nil {
			return plant.Cell{}, err
		}
		return d.Build(ctx, p.line)
	}
	c, err := p.line, error(nil)
	if draft.Unplaced(c) {
		filed, _ := p.state.Filed.Cell(p.before.ID)
		filed.Stations = p.before.Stations // the line has the machines as they stand now
		c, err = placing.OnTheFloor(ctx, filed, p.before, c)
	}
	c.ID = p.before.ID
	return c, err
}

func (p *proposal) storeTables(c plant.Cell) (err error) {
	if draft.Unplaced(p.line) {
		p.table = plantfile.TableFile{Options: sheet.Options{Strict: true}}
		p.table.File, err = p.store(renamed(draft.File{Name: c.ID + ".csv", Data: plantfile.MarshalTable(c.Operations)}))
		return err
	}
	if p.table.File, err = p.store(p.upload.table); err == nil && p.upload.precedence.Name != "" {
		p.table.Options.Precedence, err = p.store(p.upload.precedence)
	}
	return err
}

// parse reads the text of a plant file as if the tables were written.
func (p *proposal) parse(text string) (plant.Plant, error) {
	read, _, err := plantfile.Parse(p.Plant, text, func(path string) ([]byte, error) {
		if at := slices.IndexFunc(p.files, func(f draft.File) bool { return filepath.Join(p.dir, f.Name) == path }); at >= 0 {
			return p.files[at].Data, nil
		}
		return textfile.Bytes(path)
	})
	return read, err
}

func (p *proposal) first(c plant.Cell) (Preview, error) {
	spares, err := p.count("spares", "spares", 0, draft.MaxMachines)
	if err != nil {
		return Preview{}, err
	}
	drafted, err := draft.Plant(p.answer("name"), c, p.table, spares)
	if err != nil {
		return Preview{}, err
	}
	text, err := p.priced(string(drafted), c)
	if err != nil {
		return Preview{}, err
	}
	filed, err := p.parse(text)
	if err != nil {
		return Preview{}, err
	}
	config, err := p.settingsFile()
	p.files = append(p.files, draft.File{Name: filepath.Base(p.Plant), Data: []byte(text)}, config)
	return p.preview(filed.Cells[0], p.writing("", text, nil)), cmp.Or(err, p.Check(filed))
}

// costs writes the answers about those into the values of a first plant file.
func (p *proposal) costs(file *plantfile.Value) (sheets []*forms.Sheet, wrong []forms.Fault) {
	for _, form := range []forms.Form{forms.Prices, forms.FirstOvertime} {
		sheet := form.Fill(forms.Shop{File: file}, p.answer("cell"), p.form)
		_, faults := sheet.Apply()
		sheets = append(sheets, sheet)
		wrong = append(wrong, faults...)
	}
	return sheets, wrong
}

// priced returns a first plant file with the answers about costs. With prices it needs no comment on how to give them.
func (p *proposal) priced(text string, c plant.Cell) (string, error) {
	file, err := plantfile.Open(text)
	if err != nil {
		return "", err
	}
	p.costs(file.Value)
	text, err = file.Text()
	if file.At("costs").Given() {
		text = strings.TrimSuffix(text, fmt.Sprintf(plantfile.CostKeys, c.Product))
	}
	return text, err
}

// settingsFile returns the settings by which a later start finds the plant file and the journal.
func (p *proposal) settingsFile() (draft.File, error) {
	if p.Settings == "" {
		mode := engine.Mode(cmp.Or(p.Mode, p.answer("mode"), string(engine.Automatic)))
		if !slices.Contains([]engine.Mode{engine.Automatic, engine.Approval, engine.Advisory}, mode) {
			return draft.File{}, fmt.Errorf("mode is %.40q; use automatic, approval or advisory", mode)
		}
		return draft.File{Name: settings.DefaultFile, Data: draft.Settings(filepath.ToSlash(p.Data), string(mode))}, nil
	}
	was, text, err := readText(p.Settings)
	if err != nil {
		return draft.File{}, err
	}
	line := "plant: " + filepath.Base(p.Plant)
	text = strings.TrimLeft(strings.TrimRight(text, "\n")+"\n", "\n") + line + "\n"
	file, root, err := yamlfile.Parse(p.Settings, text)
	if err != nil || root.Map().Get("plant").String() != filepath.Base(p.Plant) || len(file.Faults) > 0 {
		err = fmt.Errorf("%s cannot take the line %q at its end; remove its empty key plant, or write it without brackets",
			p.Settings, line)
	}
	return edited(p.Settings, was, text), err
}

func readText(path string) (data []byte, text string, err error) {
	if data, err = textfile.Bytes(path); err == nil {
		text, err = textfile.Decode(path, data, "")
	}
	return data, text, err
}

// edited returns a file with new text, in UTF-8, with the line ends and the byte-order mark that it had.
func edited(path string, was []byte, text string) draft.File {
	if bytes.Contains(was, []byte("\r\n")) {
		text = strings.ReplaceAll(text, "\n", "\r\n")
	}
	if bytes.HasPrefix(was, []byte("\ufeff")) {
		text = "\ufeff" + text
	}
	return draft.File{Name: filepath.Base(path), Data: []byte(text), Was: append([]byte{}, was...)}
}

func (p *proposal) edit(ctx context.Context, c plant.Cell) (Preview, error) {
	was, old, err := readText(p.Plant)
	if err != nil {
		return Preview{}, err
	}
	onDisk, faulty := p.parse(old) // its fault may be the table that is being replaced
	text, filed, err := p.rewrite(old, c)
	switch {
	case err != nil && faulty != nil:
		return Preview{}, fmt.Errorf("the plant file has faults already:\n%w", faulty)
	case err != nil && p.before.ID != "" && strings.Contains(err.Error(), "unknown anchor"),
		err == nil && faulty == nil && !engine.SamePlant(without(onDisk, c.ID), without(filed, c.ID)):
		return Preview{}, fmt.Errorf("other parts of %s refer to cell %s by an anchor, and would change with it; edit it by hand",
			p.Plant, c.ID)
	case err != nil:
		return Preview{}, err
	}
	w, err := p.revise(was, old, text, filed)
	if err != nil {
		return Preview{}, err
	}
	live := p.state.Plant
	if w.Record != nil {
		live = *cmp.Or(w.Record.Plant.Live, &filed)
	}
	after, _ := live.Cell(c.ID)
	preview := p.preview(after, w)
	preview.Unread = !engine.SamePlant(without(p.state.Filed, c.ID), without(p.settled(ctx, filed), c.ID)) ||
		faulty == nil && !engine.SamePlant(p.state.Filed, p.settled(ctx, onDisk))
	return preview, nil
}

// settled returns a reading of the plant file as the agent would keep it.
func (p *proposal) settled(ctx context.Context, read plant.Plant) plant.Plant {
	read, _ = placing.Settle(ctx, p.state.Filed, p.state.Plant, read) // one that cannot be placed differs anyway
	return read
}

func (p *proposal) rewrite(old string, c plant.Cell) (text string, filed plant.Plant, err error) {
	read := func(text string, err error) (string, plant.Plant, error) {
		if err != nil {
			return "", plant.Plant{}, err
		}
		filed, err := p.parse(text)
		return text, filed, err
	}
	if p.before.ID != "" {
		return read(plantfile.ReplaceRouting(old, c.ID, p.table))
	}
	// A cell whose calendar is the plant's gets none of its own, and so follows later edits of that.
	plain := c
	plain.Calendar = plant.Calendar{}
	text, filed, err = read(plantfile.AddCell(old, plain, p.table))
	if added, _ := filed.Cell(c.ID); reflect.DeepEqual(added.Calendar, c.Calendar) {
		return text, filed, err
	}
	text, filed, err = read(plantfile.AddCell(old, c, p.table))
	if added, _ := filed.Cell(c.ID); err != nil || reflect.DeepEqual(added.Calendar, c.Calendar) {
		return text, filed, err
	}
	return read(ownCalendar(text, c))
}

// ownCalendar keeps a cell from taking the plant's holidays and time zone, where it is to have none.
func ownCalendar(text string, c plant.Cell) (string, error) {
	file, err := plantfile.Open(text)
	if err != nil {
		return "", err
	}
	plants, own := file.At("calendar"), file.At("cells").Item(c.ID).At("calendar")
	if c.Calendar.Weekdays != nil && c.Calendar.Holidays == nil && plants.At("holidays").Given() {
		own.At("holidays").SetStrings(nil)
	}
	if c.Calendar.TimeZone == "" && plants.At("time_zone").Given() {
		own.At("time_zone").Set("UTC")
	}
	return file.Text()
}

func without(p plant.Plant, cell string) plant.Plant {
	p.Cells = slices.DeleteFunc(slices.Clone(p.Cells), func(c plant.Cell) bool { return c.ID == cell })
	return p
}
