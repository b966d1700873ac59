package events

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"time"
)

// Stock is a count of one product: what is on hand, what is owed, or both.
type Stock struct {
	Product  string    `json:"product"`
	Quantity float64   `json:"quantity"` // on hand; negative for parts owed
	Owed     *float64  `json:"owed,omitempty"`
	OwedOnly bool      `json:"-"`             // it has no Quantity
	Time     time.Time `json:"time,omitzero"` // if it differs from the input's
}

// MarshalJSON leaves out a quantity that is not stated.
func (s Stock) MarshalJSON() ([]byte, error) {
	type plain Stock
	if !s.OwedOnly {
		return json.Marshal(plain(s))
	}
	return json.Marshal(struct {
		plain
		Quantity *float64 `json:"quantity,omitempty"`
	}{plain: plain(s)})
}

// Stocks is a message of several counts.
type Stocks struct {
	Stocks []Stock `json:"stocks"`
}

func decodeStocks(data []byte, zone *time.Location) ([]Stock, error) {
	var many struct {
		Stocks []Forecast `json:"stocks"`
	}
	var one Forecast
	if err := cmp.Or(Unmarshal(data, &many), Unmarshal(data, &one)); err != nil {
		return nil, err
	}
	switch one.time = ""; {
	case many.Stocks == nil:
		many.Stocks = []Forecast{one}
	case one.Product != "" || one.Quantity != nil || one.owed != "":
		return nil, errors.New("the message has both a list of stocks and one of its own")
	}
	stocks, err := readStocks(many.Stocks, zone)
	if len(many.Stocks) <= MaxForecasts {
		err = cmp.Or(stockFields.Check(data), err)
	}
	return stocks, err
}

// readStocks takes a product and a quantity as a forecast has them.
func readStocks(list []Forecast, zone *time.Location) ([]Stock, error) {
	if len(list) > MaxForecasts {
		return nil, fmt.Errorf("the message has more than %d stocks", MaxForecasts)
	}
	stocks := make([]Stock, len(list))
	for x, w := range list {
		stated, badTime := w.stated(zone)
		owed, badOwed := readQuantity("owed", json.RawMessage(w.owed))
		err := cmp.Or(badTime, badOwed)
		switch {
		case w.Product == "":
			err = errors.New("product is missing")
		case err == nil && w.Quantity == nil && owed == nil:
			err = errors.New("quantity is missing")
		default:
			stocks[x] = Stock{Product: w.Product, Quantity: *cmp.Or(w.Quantity, new(0.0)), Owed: owed, Time: stated}
			stocks[x].OwedOnly = w.Quantity == nil
		}
		if err != nil && len(stocks) > 1 {
			return nil, fmt.Errorf("stock %d: %w", x+1, err)
		} else if err != nil {
			return nil, err
		}
	}
	return stocks, nil
}
