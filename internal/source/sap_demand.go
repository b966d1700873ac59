package source

import (
	"cmp"
	"fmt"
	"strings"
)

const (
	sapPlanned   = "PlannedQuantity"
	sapActive    = "PlndIndepRqmtIsActive"
	sapVersion   = "PlndIndepRqmtVersion"
	sapItsHeader = "to_PlndIndepRqmt"
	sapItems     = "to_PlndIndepRqmtItem"
)

// sapHeaderKey are the fields that a header and its items share.
var sapHeaderKey = []string{"Product", "Plant", "MRPArea", "PlndIndepRqmtType", sapVersion, "RequirementPlan", "RequirementSegment"}

func isRequirement(n *node) bool { return n.get(sapPlanned) != nil }

func isRequirementHeader(n *node) bool { return n.get(sapActive) != nil || n.get(sapItems) != nil }

// decodeDemand reads planned independent requirements (API_PLND_INDEP_RQMT_SRV).
func (match sapMatch) decodeDemand(s *source, r *Reading, root *node) error {
	items, bare := sapJoin(root, isRequirement, isRequirementHeader, sapHeaderKey)
	for _, header := range bare {
		if err := match.checkBareHeader(s, r, sapRow{item: header}); err != nil {
			return err
		}
	}
	var requirements []requirement
	for x, row := range items {
		if !match.takes(r, row) {
			continue
		}
		q := requirement{names: []string{row.at("Product")}, unit: row.at("UnitOfMeasure")}
		if row.get("Product") == nil {
			return fmt.Errorf("item %d has no Product; add it to the $select", x+1)
		}
		var err error
		if q.quantity, err = number(row.at(sapPlanned)); err == nil {
			q.from, q.to, err = sapPeriod(row.item)
		}
		if err != nil {
			q.err = fmt.Errorf("item %d: %w", x+1, err)
		}
		requirements = append(requirements, q)
	}
	r.hasRows = true
	return s.addRequirements(r, requirements)
}

// checkBareHeader refuses a header that counts and has come without its items, since that would read as no demand.
func (match sapMatch) checkBareHeader(s *source, r *Reading, header sapRow) error {
	if isEmptyList(header.item.get(sapItems)) {
		return nil
	}
	material := header.at("Product")
	if !match.ofFieldsIn(header.item).holds(r, header) || !match.isCurrent(r, header) || material != "" && s.ownProduct(r, material) == "" {
		return nil
	}
	return s.fault(material, fmt.Errorf("the header of %.60s has no items with a %s; ask with $expand=%s",
		cmp.Or(material, "a material"), sapPlanned, sapItems))
}

func (match sapMatch) takes(r *Reading, row sapRow) bool {
	return match.holds(r, row) && match.isCurrent(r, row)
}

// isCurrent reports whether a row's version counts. Versions are alternatives, not addends:
// without a header to say which is active, only version 00 does.
func (match sapMatch) isCurrent(r *Reading, row sapRow) bool {
	version := row.at(sapVersion)
	switch flag := row.get(sapActive); {
	case flag != nil && !sapFlag(flag.text):
		r.note("passed over: version ", version, " of ", row.at("Product"), " is not active")
		return false
	case flag == nil && match[sapVersion] == "" && strings.Trim(version, "0") != "":
		r.note("passed over: version ", version, "; choose it with the source's match")
		return false
	}
	return true
}
