package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/term"

	"github.com/retakt/retakt/internal/cli/console"
	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/files/workbook"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/web/page"
)

// say writes a line of results.
func say(cmd *cobra.Command, parts ...string) error {
	_, err := fmt.Fprintln(cmd.OutOrStdout(), console.Safe(strings.Join(parts, "")))
	return err
}

// note writes what a reader of files has assumed.
func note(cmd *cobra.Command, notes textfile.Faults) {
	for _, n := range notes {
		cmd.PrintErrln(console.Safe("note: " + n.Error()))
	}
}

// show writes a result as JSON, or for a person.
func show[T any](cmd *cobra.Command, asJSON bool, result T, write func(*console.Page)) error {
	if asJSON {
		encoder := json.NewEncoder(cmd.OutOrStdout())
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		return encoder.Encode(result)
	}
	var p console.Page
	write(&p)
	return p.Flush(cmd.OutOrStdout())
}

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// outputs are the forms in which plan and balance give their result.
type outputs struct {
	json                   bool
	report, xlsx, language string
}

func (o *outputs) addFlags(flags *pflag.FlagSet) {
	flags.BoolVar(&o.json, "json", false, "print JSON")
	flags.StringVar(&o.report, "report", "", "also write the charts to this HTML file")
	flags.StringVar(&o.xlsx, "xlsx", "", "also write before and after to this workbook")
	flags.StringVar(&o.language, "language", "en", "of the report and the workbook: en or zh")
}

func (o outputs) writeFiles(title string, view func() page.View, fill func(*workbook.Book)) error {
	language := phrase.Choose(o.language)
	if o.report != "" {
		html, err := page.Report(title, language, view())
		if err == nil {
			err = os.WriteFile(o.report, html, 0o644)
		}
		if err != nil {
			return err
		}
	}
	if o.xlsx == "" {
		return nil
	}
	var data bytes.Buffer
	book := workbook.New(language)
	fill(book)
	if err := book.Write(&data); err != nil {
		return err
	}
	return os.WriteFile(o.xlsx, data.Bytes(), 0o644)
}

// tableFlags offers the options that settle what some kinds of table leave open.
func tableFlags(cmd *cobra.Command, scope sheet.Scope) *sheet.Options {
	opts, flags := &sheet.Options{}, cmd.Flags()
	for _, s := range opts.Settings(sheet.Times | sheet.Precedence | sheet.Forecasts) {
		name, help := strings.ReplaceAll(s.Key, "_", "-"), strings.TrimSuffix(s.Help+": "+strings.Join(s.Values, ", "), ": ")
		// The manual has offered these to every command that reads a table.
		shared := slices.Contains([]string{"time_unit", "clock", "list_separator", "date_order"}, s.Key)
		if s.Scope&scope != 0 || shared {
			flags.StringVar(s.Value, name, "", help)
			flags.Lookup(name).Hidden = s.Scope&scope == 0
		}
	}
	for _, l := range opts.Lists() {
		flags.StringArrayVar(l.Values, l.Key, nil, l.Help)
	}
	flags.StringToStringVar(&opts.Columns, "column", nil, "NAME=HEADER or NAME=LETTER, for a column that is not found; NAME= for none")
	cmd.PreRunE = func(*cobra.Command, []string) error { return opts.Check() }
	return opts
}

// routingFlags is tableFlags for a table of operations.
func routingFlags(cmd *cobra.Command) *sheet.Options {
	return tableFlags(cmd, sheet.Times|sheet.Precedence)
}

// create writes a file that must not exist yet.
func create(path string, data []byte) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	return errors.Join(err, f.Close())
}

// compact returns one of our own messages as JSON on a line.
func compact[T any](message T) string {
	data, _ := json.Marshal(message) // they hold nothing that JSON cannot
	return string(data)
}
