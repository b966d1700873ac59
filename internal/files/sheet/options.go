package sheet

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// Options are a table's mapping, or a part of it. What they leave open is proposed
// from the evidence, unless they are strict. The zero value settles nothing.
type Options struct {
	// Strict says that the mapping is whole: a column counts only if it is named here or has one of its usual headers.
	Strict bool

	Sheet, Encoding, Decimal, Hidden string
	// Columns maps a column's name to its header or letter, or to "" if the table has none. A further column of one name is NAME+2.
	Columns map[string]string
	Ignore  []string // the headers or letters of columns that change nothing
	// Only and Skip choose rows, as HEADER=VALUE.
	Only, Skip []string

	// For operations. Precedence is a second file, and PrecedenceSheet a sheet of that file or else of the table's own.
	TimeUnit, Clock, ListSeparator, Precedence, PrecedenceSheet string

	// For forecasts.
	Product, DateOrder, Dates, Year, Quantities, PackSize, PastDue string
}

// Scope is the kinds of table that a setting is for.
type Scope int

// The kinds of table.
const (
	Times      Scope = 1 << iota // features and operations
	Precedence                   // operations
	Forecasts
	anyTable = Times | Precedence | Forecasts
)

// Setting is an option that has one value. Its flag is its key with hyphens.
type Setting struct {
	Key    string
	Value  *string
	Scope  Scope
	Help   string
	Values []string // that it takes, unless it takes any
}

// Settings returns those that are for any of some kinds of table.
func (o *Options) Settings(scope Scope) []Setting {
	all := []Setting{
		{"sheet", &o.Sheet, anyTable, "the sheet of a workbook", nil},
		{"encoding", &o.Encoding, anyTable, "of a text file, such as gb18030 or windows-1252", nil},
		{"decimal", &o.Decimal, anyTable, "the decimal mark", []string{"point", "comma"}},
		{"hidden", &o.Hidden, anyTable, "a workbook's hidden rows", []string{"read", "skip"}},
		{"time_unit", &o.TimeUnit, Times, "of bare times", []string{"s", "min", "h", "ms"}},
		{"clock", &o.Clock, Times, "what 1:30 means", []string{"mm:ss", "h:mm"}},
		{"list_separator", &o.ListSeparator, Times, "one more character that separates a list of ids", nil},
		{"precedence", &o.Precedence, Precedence, "a second table with pairs of operations, or with the successors of each", nil},
		{"precedence_sheet", &o.PrecedenceSheet, Precedence, "the sheet that has them, in that workbook or the operations' own", nil},
		{"product", &o.Product, Forecasts, "of a table that names none", nil},
		{"date_order", &o.DateOrder, Forecasts, "what 03/04/2027 means", []string{"dmy", "mdy"}},
		{"dates", &o.Dates, Forecasts, "what a date stands for",
			[]string{"day", "week", "week-ending", "month", "quarter", "year", "until-next"}},
		{"year", &o.Year, Forecasts, "of the first period, in a table that gives none", nil},
		{"quantities", &o.Quantities, Forecasts, "each period's own, or running totals", []string{"each", "cumulative"}},
		{"pack_size", &o.PackSize, Forecasts, "the parts in a box, or whatever else is counted", nil},
		{"past_due", &o.PastDue, Forecasts, "parts that were due before today", []string{"add", "drop"}},
	}
	return slices.DeleteFunc(all, func(s Setting) bool { return s.Scope&scope == 0 })
}

// List is an option that has several values.
type List struct {
	Key    string
	Values *[]string
	Help   string
}

// Lists returns the options that have several values.
func (o *Options) Lists() []List {
	return []List{
		{"ignore", &o.Ignore, "the header or letter of a column that changes nothing"},
		{"only", &o.Only, "HEADER=VALUE, to read only such rows"},
		{"skip", &o.Skip, "HEADER=VALUE, to leave such rows out"},
	}
}

// ColumnKey stands before a column's name in the key of a choice.
const ColumnKey = "column."

// With returns the options with a value for a key, or one more for a list. An unknown key changes nothing.
func (o Options) With(key, value string) Options {
	o = o.Or(Options{})
	if name, isColumn := strings.CutPrefix(key, ColumnKey); isColumn {
		o.Columns[name] = value
	}
	for _, s := range o.Settings(anyTable) {
		if s.Key == key {
			*s.Value = value
		}
	}
	for _, l := range o.Lists() {
		if l.Key == key && !slices.Contains(*l.Values, value) {
			*l.Values = append(*l.Values, value)
		}
	}
	return o
}

// Or returns a copy of the options, with what they leave open taken from others.
func (o Options) Or(others Options) Options {
	columns := map[string]string{}
	maps.Copy(columns, others.Columns)
	maps.Copy(columns, o.Columns)
	o.Columns = columns
	theirs := others.Settings(anyTable)
	for x, s := range o.Settings(anyTable) {
		*s.Value = cmp.Or(*s.Value, *theirs[x].Value)
	}
	for x, l := range o.Lists() {
		*l.Values = slices.Concat(*l.Values, *others.Lists()[x].Values)
	}
	return o
}

// Check refuses values that no option takes.
func (o Options) Check() error {
	var errs []error
	for _, s := range o.Settings(anyTable) {
		if *s.Value != "" && s.Values != nil && !slices.Contains(s.Values, *s.Value) {
			errs = append(errs, fmt.Errorf("%s is %q; use %s", s.Key, *s.Value, strings.Join(s.Values, " or ")))
		}
	}
	if year := atoi(o.Year); o.Year != "" && (year < 1900 || year > 2200) {
		errs = append(errs, fmt.Errorf("year is %.40q; write it as 2027", o.Year))
	}
	if size, _ := strconv.Atoi(o.PackSize); o.PackSize != "" && size < 1 {
		errs = append(errs, fmt.Errorf("the pack size is %.40q; give a whole number of parts", o.PackSize))
	}
	for _, rule := range slices.Concat(o.Only, o.Skip) {
		if !strings.Contains(rule, "=") {
			errs = append(errs, fmt.Errorf("%.40q chooses no rows; write it as HEADER=VALUE", rule))
		}
	}
	return errors.Join(errs...)
}
