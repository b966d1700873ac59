package events

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/phrase"
)

// ParseAction reads an answer to an order.
func ParseAction(text string) (Action, error) {
	action := Action(strings.ToLower(text))
	if slices.Contains([]Action{Approve, Acknowledge, Complete, Reject, Postpone, Reopen}, action) {
		return action, nil
	}
	return "", fmt.Errorf("the action %.40q is not approve, acknowledge, complete, reject, postpone or reopen", text)
}

// DecodeReply reads a reply. An order and an action that addressed has, as from a URL, go before those in data.
func DecodeReply(addressed Reply, data []byte, zone *time.Location) (*Reply, error) {
	var w struct {
		Order      string          `json:"order"`
		Action     Action          `json:"action"`
		By         string          `json:"by"`
		Reason     string          `json:"reason"`
		Operations json.RawMessage `json:"operations"`
		Until      json.RawMessage `json:"until"`
		Hours      json.RawMessage `json:"hours"`
	}
	err := cmp.Or(replyFields.Check(data), Unmarshal(data, &w))
	if err != nil {
		return nil, err
	}
	r := &Reply{Order: cmp.Or(addressed.Order, w.Order), By: phrase.Clip(w.By, maxName), Reason: phrase.Clip(w.Reason, maxReason)}
	if r.Order == "" {
		return nil, errors.New("order is missing")
	}
	if r.Action, err = ParseAction(string(cmp.Or(addressed.Action, w.Action))); err != nil {
		return r, err
	}
	if r.Until, err = ParseTime(w.Until, zone); err != nil {
		return r, fmt.Errorf("until: %w", err)
	}
	if r.Hours, err = readQuantity("hours", w.Hours); err != nil {
		return r, err
	}
	if w.Operations != nil {
		r.Operations, err = operationIDs(w.Operations)
	}
	return r, cmp.Or(err, r.Check())
}

// operationIDs reads a list of ids, or of the operations as an order lists them, for a sender that echoes its order.
func operationIDs(list json.RawMessage) (ids []string, err error) {
	if json.Unmarshal(list, &ids) == nil {
		return ids, nil
	}
	var echoed []struct{ ID string }
	if json.Unmarshal(list, &echoed) != nil {
		return nil, errors.New(`operations must be a list of ids, such as ["306","307"]`)
	}
	ids = make([]string, len(echoed))
	for x, op := range echoed {
		ids[x] = op.ID
	}
	return ids, nil
}

// Check returns what a reply lacks for its action, or has that is for another.
func (r Reply) Check() error {
	switch {
	case r.Action == Reopen && strings.TrimSpace(r.Reason) == "":
		return errors.New("reason is missing: say why the order is reopened")
	case r.Action == Postpone && r.Until.IsZero():
		return errors.New("until is missing: give the date or time before which the order cannot be done")
	case r.Action != Postpone && !r.Until.IsZero():
		return fmt.Errorf(`%w "until": it is for postpone, not for %s`, ErrUnknownField, r.Action)
	case r.Action != Complete && r.Action != Reopen && r.Operations != nil:
		return fmt.Errorf(`%w "operations": it is for complete and reopen, not for %s`, ErrUnknownField, r.Action)
	case r.Action != Complete && r.Hours != nil:
		return fmt.Errorf(`%w "hours": it is for complete, not for %s`, ErrUnknownField, r.Action)
	case r.Hours != nil && !(*r.Hours >= 0 && *r.Hours <= 7*24):
		return fmt.Errorf("hours is %v; it must be from 0 to 168", *r.Hours)
	case r.Operations != nil && len(r.Operations) == 0:
		return errors.New("operations is empty: name some, or leave it out for all")
	}
	return nil
}
