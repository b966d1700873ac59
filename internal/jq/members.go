package jq

import "github.com/itchyny/gojq"

// Members returns the keys that an expression's outputs can have. known is false unless
// each of its branches ends by writing out an object, or gives nothing.
func Members(expression string) (keys map[string]bool, known bool) {
	query, err := gojq.Parse(expression)
	keys = map[string]bool{}
	return keys, err == nil && members(keys).ofQuery(query)
}

type members map[string]bool

func (m members) ofQuery(q *gojq.Query) bool {
	switch {
	case q == nil:
		return false
	case q.Term != nil:
		return len(q.Term.SuffixList) == 0 && m.ofTerm(q.Term)
	case q.Op == gojq.OpPipe && calls(q.Right.Term, "select"):
		return q.Patterns == nil && m.ofQuery(q.Left)
	case q.Op == gojq.OpPipe:
		return m.ofQuery(q.Right)
	case q.Op == gojq.OpComma, q.Op == gojq.OpAlt, q.Op == gojq.OpAdd:
		return m.ofQuery(q.Left) && m.ofQuery(q.Right)
	}
	return false
}

func calls(t *gojq.Term, name string) bool {
	return t != nil && t.Func != nil && t.Func.Name == name && len(t.SuffixList) == 0
}

func (m members) ofTerm(t *gojq.Term) bool {
	switch {
	case t.Object != nil:
		return m.ofObject(t.Object)
	case t.Type == gojq.TermTypeQuery:
		return m.ofQuery(t.Query)
	case t.If != nil:
		for _, branch := range t.If.Elif {
			if !m.ofQuery(branch.Then) {
				return false
			}
		}
		return m.ofQuery(t.If.Then) && m.ofQuery(t.If.Else)
	}
	return t.Type == gojq.TermTypeNull || calls(t, "empty") || calls(t, "error")
}

func (m members) ofObject(o *gojq.Object) bool {
	for _, pair := range o.KeyVals {
		switch {
		case pair.KeyString != nil && pair.KeyString.Queries == nil:
			m[pair.KeyString.Str] = true
		case pair.Key != "" && pair.Key[0] != '$':
			m[pair.Key] = true
		case pair.Key != "" && pair.Val == nil: // {$product} is {product: $product}
			m[pair.Key[1:]] = true
		default:
			return false
		}
	}
	return true
}
