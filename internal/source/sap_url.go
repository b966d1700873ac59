package source

import (
	"maps"
	"net/url"
	"path"
	"slices"
	"strings"
	"time"
)

// sapRecentDays is how far back a poll asks for confirmations and deliveries.
const sapRecentDays = 14

// sapQuery is what to ask of an entity set, unless the source's url says otherwise.
type sapQuery struct {
	expand string // the link to the headers or items, without which its rows cannot be read rightly
	recent string // the filter for the rows from a DATE on
	fields string // that are read, of the hundred or so that a row has
	below  string // likewise, of its items
}

var sapQueries = map[string]sapQuery{
	"PlannedIndepRqmt":     {expand: sapItems},
	"PlannedIndepRqmtItem": {expand: sapItsHeader},
	"ProdnOrdConf2": {recent: "PostingDate ge DATE", fields: `ConfirmationGroup ConfirmationCount OrderID Sequence OrderOperation
		OrderSuboperation Material WorkCenter IsReversed IsReversal PostingDate ConfirmationEntryDate ConfirmationEntryTime
		ConfirmedExecutionStartDate ConfirmedExecutionStartTime ConfirmedExecutionEndDate ConfirmedExecutionEndTime
		ConfirmationUnit ConfirmationYieldQuantity ConfirmationScrapQuantity`},
	"A_OutbDeliveryHeader": {
		// A reversal clears the date of the goods issue.
		recent: "(ActualGoodsMovementDate ge DATE or LastChangeDate ge DATE)",
		expand: sapDeliveryItems, fields: "DeliveryDocument ActualGoodsMovementDate ActualGoodsMovementTime",
		below: `DeliveryDocument DeliveryDocumentItem Material Plant GoodsMovementStatus GoodsMovementType BaseUnit
			ActualDeliveredQtyInBaseUnit`,
	},
}

// Completed returns the source's url with the options that its format needs, or nil if it lacks none.
func (c Config) Completed(now time.Time) *url.URL {
	u, err := url.Parse(c.Endpoint.URL)
	if err != nil || c.Format != "sap" {
		return nil
	}
	q := sapQueries[path.Base(u.Path)]
	options := odataOptions(slices.DeleteFunc(strings.Split(u.RawQuery, "&"), func(option string) bool { return option == "" }))
	before := strings.Join(options, "&")
	chosen := q.expand == sapItsHeader && c.match[sapVersion] != "" // whether it is active or not
	if q.expand != "" && !chosen && options.get("expand") == "" {
		// OData 2 leaves out what is expanded and not selected.
		if selected := options.get("select"); selected != "" {
			options.set("select", selected+","+q.expand)
		}
		options.set("expand", q.expand)
	}
	if filter := options.get("filter"); q.recent != "" && !strings.Contains(filter, "Date") {
		recent := strings.ReplaceAll(q.recent, "DATE", "datetime'"+now.AddDate(0, 0, -sapRecentDays).Format(time.DateOnly)+"T00:00:00'")
		if filter != "" {
			recent = "(" + filter + ") and " + recent
		}
		options.set("filter", recent)
	}
	if fields := q.selection(c.match); fields != "" && options.get("select") == "" {
		options.set("select", fields)
	}
	if u.RawQuery = strings.Join(options, "&"); u.RawQuery == before {
		return nil
	}
	return u
}

// selection returns the $select for a source, or "" if it cannot be told whose fields the match names.
func (q sapQuery) selection(match sapMatch) string {
	fields, below := strings.Fields(q.fields), strings.Fields(q.below)
	for _, field := range slices.Sorted(maps.Keys(match)) {
		switch {
		case slices.Contains(fields, field) || slices.Contains(below, field):
		case len(fields) == 0 || len(below) > 0:
			return ""
		default:
			fields = append(fields, field)
		}
	}
	for _, field := range below {
		fields = append(fields, q.expand+"/"+field)
	}
	return strings.Join(fields, ",")
}

// odataOptions are the parts of a query as they were written.
type odataOptions []string

func (o odataOptions) index(name string) int {
	return slices.IndexFunc(o, func(option string) bool {
		return strings.HasPrefix(option, "$"+name+"=") || strings.HasPrefix(option, "%24"+name+"=")
	})
}

func (o odataOptions) get(name string) (value string) {
	if x := o.index(name); x >= 0 {
		_, value, _ = strings.Cut(o[x], "=")
	}
	return value
}

func (o *odataOptions) set(name, value string) {
	if x := o.index(name); x >= 0 {
		(*o)[x] = "$" + name + "=" + value
	} else {
		*o = append(*o, "$"+name+"="+value)
	}
}
