package events

import (
	"encoding/json"
	"encoding/xml"
	"strconv"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/order"
)

// The elements of a B2MML V0700 OperationsSchedule that an order fills, in the schema's sequence.
type (
	operationsSchedule struct {
		XMLName        xml.Name `xml:"http://www.mesa.org/xml/B2MML OperationsSchedule"`
		ID             string
		Version        int
		PublishedDate  time.Time
		OperationsType string
		Request        operationsRequest `xml:"OperationsRequest"`
	}
	operationsRequest struct {
		ID             string
		Description    string
		Version        int
		StartTime      *time.Time
		EndTime        time.Time
		OperationsType string
		RequestState   string
		Segments       []segmentRequirement `xml:"SegmentRequirement"`
	}
	segmentRequirement struct {
		ID                     string
		Description            string
		LatestEndTime          time.Time
		ProcessSegmentID       string
		OperationsDefinitionID string
		OperationsSegmentID    string
		Parameters             []segmentParameter `xml:"SegmentParameter"`
	}
	segmentParameter struct {
		ID    string
		Value string `xml:"Value>ValueString"`
	}
)

var requestStates = map[order.Status]string{
	order.Proposed: "Forecast", order.Issued: "Released", order.Acknowledged: "Running",
	order.Completed: "Completed", order.Rejected: "Aborted", order.Withdrawn: "Cancelled",
}

// schedule writes an order as one request, with a segment for each thing that moves.
func schedule(out Output) ([]byte, error) {
	var o order.Order
	if err := json.Unmarshal(out.Data, &o); err != nil {
		return nil, err
	}
	request := operationsRequest{o.ID, o.Reason, o.Revision, nil, o.Due, "Maintenance", requestStates[o.Status], nil}
	if !o.Start.IsZero() {
		request.StartTime = &o.Start
	}
	add := func(process, description string, parameters ...segmentParameter) {
		id := o.ID + "." + strconv.Itoa(len(request.Segments)+1)
		parameters = append(parameters, segmentParameter{"After", strings.Join(o.After, " ")})
		request.Segments = append(request.Segments, segmentRequirement{id, description, o.Due, process, o.Plan, process, parameters})
	}
	switch o.Kind {
	case order.Machine:
		add("MoveMachine", o.Summary().String(), segmentParameter{"Machine", o.Machine},
			segmentParameter{"FromCell", o.From.Cell}, segmentParameter{"FromStation", o.From.Station},
			segmentParameter{"ToCell", o.To.Cell}, segmentParameter{"ToStation", o.To.Station})
	case order.Overtime:
		add("WorkOvertime", o.Summary().String(), segmentParameter{"Cell", o.Cell}, segmentParameter{"Week", o.Week.String()},
			segmentParameter{"Hours", strconv.FormatFloat(o.Hours, 'f', -1, 64)})
	case order.Shifts:
		add("ChangeShifts", o.Summary().String(), segmentParameter{"Cell", o.Cell}, segmentParameter{"ShiftPattern", o.Pattern},
			segmentParameter{"Week", o.Week.String()}, segmentParameter{"OrderBy", o.OrderBy.String()})
	case order.Purchase:
		add("BuyMachine", o.Summary().String(), segmentParameter{"Machine", o.Machine}, segmentParameter{"Purchase", o.Purchase},
			segmentParameter{"Cell", o.Cell}, segmentParameter{"Arrives", o.Arrives.String()}, segmentParameter{"OrderBy",
				o.OrderBy.String()})
	case order.Operations:
		for _, move := range o.Operations {
			add("MoveOperation", move.Name, segmentParameter{"Operation", move.ID}, segmentParameter{"Cell", o.Cell},
				segmentParameter{"FromStation", move.From}, segmentParameter{"ToStation", move.To})
		}
	}
	whole := operationsSchedule{ID: o.ID, Version: o.Revision, OperationsType: "Maintenance", PublishedDate: out.Time, Request: request}
	body, err := xml.MarshalIndent(whole, "", "  ")
	return append([]byte(xml.Header), body...), err
}
