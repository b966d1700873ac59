package events

import (
	"cmp"
	"errors"
	"fmt"
	"time"
)

// Stock is a count of one product. It is negative for parts owed.
type Stock struct {
	Product  string    `json:"product"`
	Quantity float64   `json:"quantity"`
	Time     time.Time `json:"time,omitzero"` // if it differs from the input's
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
	case one.Product != "" || one.Quantity != nil:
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
		stated, err := w.stated(zone)
		switch {
		case w.Product == "":
			err = errors.New("product is missing")
		case w.Quantity == nil:
			err = errors.New("quantity is missing")
		default:
			stocks[x] = Stock{Product: w.Product, Quantity: *w.Quantity, Time: stated}
		}
		if err != nil && len(stocks) > 1 {
			return nil, fmt.Errorf("stock %d: %w", x+1, err)
		} else if err != nil {
			return nil, err
		}
	}
	return stocks, nil
}
