// Package mapping is the step in which a person sees how a table was read, and answers what it leaves open.
// Routings and forecasts share it. Its form's fields are named as the table settings are.
package mapping

import (
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/files/sheet"
)

const (
	// noColumn is the choice that the table has no such column. An empty choice leaves it to the reader.
	noColumn = "-"
	// An answer's field holds KEY=VALUE. One that is typed has the key in its name.
	answerField, typedField = "answer.", "typed."
)

// settings returns those that a form may give. A second file is uploaded, and never named.
func settings(opts *sheet.Options, scope sheet.Scope) []sheet.Setting {
	return slices.DeleteFunc(opts.Settings(scope), func(s sheet.Setting) bool { return s.Key == "precedence" })
}

func isList(key string) bool {
	return slices.ContainsFunc(new(sheet.Options).Lists(), func(l sheet.List) bool { return l.Key == key })
}

// Has reports whether a field is one of the step's.
func Has(field string, scope sheet.Scope) bool {
	return strings.HasPrefix(field, sheet.ColumnKey) || isList(field) ||
		slices.ContainsFunc(settings(new(sheet.Options), scope), func(s sheet.Setting) bool { return s.Key == field })
}

// Set gives a setting a value in a form, or a list one more.
func Set(form url.Values, key, value string) {
	switch {
	case value == "" && strings.HasPrefix(key, sheet.ColumnKey):
		form.Set(key, noColumn)
	case !isList(key):
		form.Set(key, value)
	case !slices.Contains(form[key], value):
		form.Add(key, value)
	}
}

// Options returns what a form says. It first turns the form's answers into the settings that they stand for.
func Options(form url.Values, scope sheet.Scope) (opts sheet.Options) {
	for _, field := range slices.Sorted(maps.Keys(form)) {
		key, value, chosen := strings.Cut(form.Get(field), "=")
		if typed, is := strings.CutPrefix(field, typedField); is {
			key, value = typed, strings.TrimSpace(form.Get(field))
			chosen = value != ""
		} else if !strings.HasPrefix(field, answerField) {
			continue
		}
		if form.Del(field); chosen && Has(key, scope) {
			Set(form, key, value)
		}
	}
	for field, values := range form {
		if !isList(field) {
			values = values[:min(len(values), 1)]
		}
		for _, value := range values[:min(len(values), shownColumns)] {
			if value == "" || !Has(field, scope) {
				continue
			} else if value == noColumn && strings.HasPrefix(field, sheet.ColumnKey) {
				value = ""
			}
			opts = opts.With(field, value)
		}
	}
	return opts
}
