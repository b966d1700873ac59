package source

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/plant"
)

const (
	sapYield         = "ConfirmationYieldQuantity"
	sapPosted        = "PostingDate"
	sapDelivered     = "ActualDeliveryQuantity"
	sapDeliveredBase = "ActualDeliveredQtyInBaseUnit"
	sapIssued        = "ActualGoodsMovementDate"
	sapDeliveryItems = "to_DeliveryDocumentItem"
)

func isConfirmation(n *node) bool { return n.get(sapYield) != nil }

func isDeliveryItem(n *node) bool { return cmp.Or(n.get(sapDelivered), n.get(sapDeliveredBase)) != nil }

func isDeliveryHeader(n *node) bool { return cmp.Or(n.get(sapIssued), n.get(sapDeliveryItems)) != nil }

// lacks returns an error for the first of some fields that a row does not have.
func (row sapRow) lacks(fields ...string) error {
	for _, field := range fields {
		if row.get(field) == nil {
			return fmt.Errorf("it has no %s; add that to the $select", field)
		}
	}
	return nil
}

// postRows adds a posting for each row of the plant's products that read takes. key are the fields that tell a row from others.
func (match sapMatch) postRows(s *source, r *Reading, rows []sapRow, key []string, read func(sapRow, *events.Posting) (bool, error)) error {
	alike := map[string]int{}
	for x, row := range rows {
		if err := row.lacks("Material"); err != nil {
			return fmt.Errorf("row %d: %w", x+1, err)
		}
		material := row.at("Material")
		if !match.holds(r, row) {
			continue
		}
		p := events.Posting{Key: row.key(key)}
		if p.Product = s.ownProduct(r, material); p.Product == "" {
			continue
		}
		counts, err := read(row, &p)
		if row.lacks(key...) != nil { // then only its place among its like tells it from them
			p.Key = fmt.Sprint(p.Key, " ", p.Lot, " ", p.Operation, " ", material, " ", p.Time.Unix(), " ", p.Parts)
			alike[p.Key]++
			p.Key = fmt.Sprint(p.Key, " ", alike[p.Key])
		}
		if err != nil {
			err = s.fault(material, fmt.Errorf("row %d, of %.60s: %w", x+1, material, err))
		} else if counts {
			r.Postings = append(r.Postings, p)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// decodeConfirmations reads the rows of ProdnOrdConf2 (API_PROD_ORDER_CONFIRMATION_2_SRV).
func (match sapMatch) decodeConfirmations(s *source, r *Reading, root *node) error {
	rows, _ := sapJoin(root, isConfirmation, func(*node) bool { return false }, nil)
	key := []string{"ConfirmationGroup", "ConfirmationCount"}
	return match.postRows(s, r, rows, key, func(row sapRow, p *events.Posting) (bool, error) {
		p.Kind, p.Cell = events.OutputReport, s.cells[row.at("WorkCenter")]
		p.Lot, p.Operation = row.at("OrderID"), row.at("OrderOperation")
		p.Void, p.Reverses = sapFlag(row.at("IsReversed")), sapFlag(row.at("IsReversal"))
		switch {
		case strings.Trim(row.at("OrderSuboperation")+row.at("Sequence"), "0") != "":
			r.note("passed over: confirmation ", p.Key, " is of a suboperation or a sequence beside the main one")
			return false, nil
		case len(s.cells) > 0 && p.Cell == "":
			r.note("passed over: no cell is mapped to the work centre ", row.at("WorkCenter"))
			return false, nil
		}
		unit := cmp.Or(row.at("ConfirmationUnit"), row.at("ProductionUnit"))
		var badYield, badScrap error
		p.Parts, badYield = s.sapParts(row, sapYield, unit)
		p.Scrap, badScrap = s.sapParts(row, "ConfirmationScrapQuantity", unit)
		if p.Reverses {
			p.Parts, p.Scrap = math.Abs(p.Parts), math.Abs(p.Scrap)
		}
		p.Began, _, _ = s.sapMoment(row, "ConfirmedExecutionStartDate", "ConfirmedExecutionStartTime") // it is only a hint
		err := cmp.Or(badYield, badScrap, s.dateConfirmation(row, p))
		if r.explain && err == nil {
			r.note(describePosting(*p, s.plant.Zone()))
		}
		return true, err
	})
}

// dateConfirmation takes the end of the work, or else the moment of its entry if that is on the day of its posting.
func (s *source) dateConfirmation(row sapRow, p *events.Posting) error {
	ended, endDay, badEnd := s.sapMoment(row, "ConfirmedExecutionEndDate", "ConfirmedExecutionEndTime")
	entered, entryDay, badEntry := s.sapMoment(row, "ConfirmationEntryDate", "ConfirmationEntryTime")
	posted, _, badPosting := s.sapMoment(row, sapPosted, "")
	p.Time, p.Day = ended, endDay
	p.Booked = posted
	if ended.IsZero() || endDay {
		p.Time, p.Day = cmp.Or(ended, posted), true
		if p.Time.IsZero() || !entered.Before(p.Time) && entered.Sub(p.Time) < wholeDay {
			p.Time, p.Day = entered, entryDay
		}
	}
	if err := cmp.Or(badEnd, badEntry, badPosting); err != nil || !p.Time.IsZero() {
		return err
	}
	return errors.New("it has no " + sapPosted + "; add that to the $select")
}

// decodeDeliveries reads A_OutbDeliveryHeader with its items (API_OUTBOUND_DELIVERY_SRV), or A_OutbDeliveryItem alone.
func (match sapMatch) decodeDeliveries(s *source, r *Reading, root *node) error {
	rows, bare := sapJoin(root, isDeliveryItem, isDeliveryHeader, []string{"DeliveryDocument"})
	for _, header := range bare {
		if !isEmptyList(header.get(sapDeliveryItems)) {
			return fmt.Errorf("delivery %.20s has no items with an %s; ask with $expand=%s",
				header.at("DeliveryDocument"), sapDelivered, sapDeliveryItems)
		}
	}
	key := []string{"DeliveryDocument", "DeliveryDocumentItem"}
	return match.postRows(s, r, rows, key, func(row sapRow, p *events.Posting) (bool, error) {
		if strings.HasPrefix(row.at("GoodsMovementType"), "65") {
			r.note("passed over: delivery ", p.Key, " is a return")
			return false, nil
		}
		p.Kind = events.ShipmentReport
		var err error
		if row.get(sapDeliveredBase) != nil && (row.get("BaseUnit") != nil || row.get(sapDelivered) == nil) {
			p.Parts, err = s.sapParts(row, sapDeliveredBase, row.at("BaseUnit"))
		} else {
			p.Parts, err = s.sapParts(row, sapDelivered, row.at("DeliveryQuantityUnit"))
		}
		if err = cmp.Or(err, s.dateDelivery(r, row, p)); r.explain && err == nil {
			r.note(describePosting(*p, s.plant.Zone()))
		}
		return true, err
	})
}

// dateDelivery finds whether an item has left, and when. Only its header knows the day for certain.
func (s *source) dateDelivery(r *Reading, row sapRow, p *events.Posting) (err error) {
	p.Time, p.Day, err = s.sapMoment(row, sapIssued, "ActualGoodsMovementTime")
	status := cmp.Or(row.get("GoodsMovementStatus"), row.get("OverallGoodsMovementStatus"))
	if status == nil && row.get(sapIssued) == nil {
		return row.lacks("GoodsMovementStatus")
	}
	p.Void = status != nil && status.text != "C" || status == nil && p.Time.IsZero()
	for _, field := range []string{"LastChangeDate", "CreationDate"} {
		if !p.Void && p.Time.IsZero() && err == nil && row.at(field) != "" {
			r.note("delivery ", p.Key, " has no ", sapIssued, ", so its ", field, " is taken for that")
			p.Time, p.Day, err = s.sapMoment(row, field, "")
		}
	}
	if !p.Time.IsZero() {
		p.Booked = plant.DateOf(p.Time).Start(s.plant.Zone())
	} else if err == nil && !p.Void {
		err = fmt.Errorf("it has no %s; ask for A_OutbDeliveryHeader with $expand=%s", sapIssued, sapDeliveryItems)
	}
	return err
}

// sapParts reads a quantity. One that is absent is 0.
func (s *source) sapParts(row sapRow, field, unit string) (float64, error) {
	quantity, err := number(cmp.Or(row.at(field), "0"))
	if err != nil || quantity == 0 {
		return 0, err
	}
	return s.parts(row.at("Material"), quantity, unit)
}

// sapMoment reads a date and a time of day, in the plant's zone. It is zero without a date. SAP gives midnight for no time.
func (s *source) sapMoment(row sapRow, dateField, timeField string) (moment time.Time, onlyDay bool, err error) {
	if row.at(dateField) == "" {
		return moment, false, nil
	}
	date, _, err := sapDate(row.at(dateField))
	if err != nil {
		return moment, false, fmt.Errorf("%s: %w", dateField, err)
	}
	var clock time.Duration
	if text := row.at(timeField); timeField != "" && text != "" {
		// OData 2 writes PT14H05M00S, and OData 4 14:05:00.
		if hours, rest, colons := strings.Cut(text, ":"); colons {
			text = hours + "h" + strings.Replace(rest, ":", "m", 1) + "s"
		}
		if clock, err = time.ParseDuration(strings.ToLower(strings.TrimPrefix(text, "PT"))); err != nil || clock < 0 || clock > wholeDay {
			return moment, false, fmt.Errorf("%s: %.40q is not a time of day", timeField, row.at(timeField))
		}
	}
	day := date.Start(time.UTC)
	return time.Date(day.Year(), day.Month(), day.Day(), 0, 0, int(clock.Seconds()), 0, s.plant.Zone()), clock == 0, nil
}

func describePosting(p events.Posting, zone *time.Location) string {
	what := fmt.Sprintf("delivery %s: %v of %s", p.Key, p.Parts, p.Product)
	if p.Kind == events.OutputReport {
		what = fmt.Sprintf("confirmation %s of operation %s: %v good and %v scrap of %s",
			p.Key, cmp.Or(p.Operation, "none"), p.Parts, p.Scrap, p.Product)
	}
	switch {
	case p.Reverses:
		return what + ", a reversal"
	case p.Void && p.Kind == events.OutputReport:
		return what + ", reversed"
	case p.Void:
		return what + ", not shipped"
	case p.Day:
		return what + ", " + plant.DateOf(p.Time.In(zone)).String()
	}
	return what + ", " + p.Time.In(zone).Format(time.DateTime)
}
