package events

import (
	"strings"
	"testing"
	"time"
)

func TestAMessageOfEmptyItemsIsRefusedBeforeItIsDecoded(t *testing.T) {
	data := `{"stocks":[{}` + strings.Repeat(",{}", maxValues+1) + `]}`
	if _, err := Decode(Input{}, StockKind, []byte(data), time.UTC); err == nil || !strings.Contains(err.Error(), "500000 values") {
		t.Error(err)
	}
}
