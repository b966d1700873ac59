package source

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// sapRow is an item of a document, and its header if the message has that.
type sapRow struct{ item, header *node }

// get returns a field of the item, or else of its header.
func (row sapRow) get(field string) *node { return cmp.Or(row.item.get(field), row.header.get(field)) }

func (row sapRow) at(field string) string { return row.get(field).at() }

// key joins the values of some fields.
func (row sapRow) key(fields []string) string {
	values := make([]string, len(fields))
	for x, field := range fields {
		values[x] = row.at(field)
	}
	return strings.Join(values, "/")
}

// isEmptyList reports whether a link was expanded, and has no rows.
func isEmptyList(link *node) bool {
	list := cmp.Or(link.get("results"), link)
	return list != nil && list.list && len(list.children) == 0
}

func sapFlag(text string) bool { return text == "X" || text == "true" }

// sapJoin returns a message's items, and the headers that have none. A header may be above its items, expanded below
// each, or apart from them with the same values in the fields of key.
func sapJoin(root *node, isItem, isHeader func(*node) bool, key []string) (items []sapRow, bare []*node) {
	var apart []*node
	for _, n := range root.find(func(n *node) bool { return isItem(n) || isHeader(n) }) {
		below := n.find(isItem)
		if below == nil {
			apart = append(apart, n)
		}
		for _, item := range below {
			row := sapRow{item: item, header: n}
			if item == n {
				row.header = cmp.Or(n.find(isHeader)...)
			}
			items = append(items, row)
		}
	}
	if apart == nil {
		return items, nil
	}
	byKey, used := map[string]*node{}, map[*node]bool{}
	for _, header := range apart {
		byKey[sapRow{item: header}.key(key)] = header
	}
	for x, row := range items {
		if row.header == nil {
			items[x].header = byKey[row.key(key)]
			used[items[x].header] = true
		}
	}
	return items, slices.DeleteFunc(apart, func(header *node) bool { return used[header] })
}

// sapMatch holds the fields that a row must have.
type sapMatch map[string]string

func (match sapMatch) holds(r *Reading, row sapRow) bool {
	for _, field := range slices.Sorted(maps.Keys(match)) {
		if row.at(field) != match[field] {
			r.note("passed over: ", field, " is ", row.at(field))
			return false
		}
	}
	return true
}

// ofFieldsIn returns as much of the match as a header can answer.
func (match sapMatch) ofFieldsIn(header *node) sapMatch {
	own := maps.Clone(match)
	maps.DeleteFunc(own, func(field, _ string) bool { return header.get(field) == nil })
	return own
}
