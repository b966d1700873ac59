package settings

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
)

// Every value is read as text and parsed here, strictly: left to itself, viper
// would take 30 for 30 ns and 2.9 for 2.

func number(x float64) string  { return strconv.FormatFloat(x, 'f', -1, 64) }
func percent(x float64) string { return number(x*100) + "%" }

// value is where a setting goes, and how it is written.
type value struct {
	set    func(text string) error
	Path   bool // relative to the settings file, if given there
	Secret bool // no flag; NAME-file may name a file that holds it
	Switch bool // its flag needs no value
}

func path(into *string) value   { return value{set: text(into).set, Path: true} }
func secret(into *string) value { return value{set: text(into).set, Secret: true} }

func text(into *string) value {
	return value{set: func(text string) error { *into = text; return nil }}
}

func names(into *[]string) value {
	return value{set: func(text string) error {
		*into = strings.FieldsFunc(text, func(r rune) bool { return r == ',' || r == ' ' })
		return nil
	}}
}

func prefix(into *events.Prefix) value {
	return value{set: func(text string) error {
		*into = events.Prefix(strings.ReplaceAll(text, "/", "."))
		return into.Check()
	}}
}

func duration(into *time.Duration, least time.Duration) value {
	return value{set: func(text string) (err error) {
		if *into, err = plantfile.ParseDuration(text); err == nil && *into < least {
			err = fmt.Errorf("%s is under the least, %v", text, plantfile.DurationText(least))
		}
		return err
	}}
}

func horizon(into *time.Duration) value {
	return value{set: func(text string) error {
		err := duration(into, 24*time.Hour).set(text)
		if err == nil && *into > plan.MaxHorizon {
			err = fmt.Errorf("%s is over three years", text)
		}
		return err
	}}
}

func whole(into *int, least int, most int64) value {
	return value{set: func(text string) (err error) {
		if *into, err = strconv.Atoi(text); err != nil || *into < least || int64(*into) > most {
			return fmt.Errorf("%.40q is not a whole number from %d to %d", text, least, most)
		}
		return nil
	}}
}

func factor(into *float64) value {
	return value{set: func(text string) (err error) {
		if *into, err = strconv.ParseFloat(text, 64); err != nil || *into != 0 && !(*into > 1 && *into < 1e9) {
			return fmt.Errorf("%.40q is neither 0 nor a factor above 1", text)
		}
		return nil
	}}
}

func share(into *float64) value {
	return value{set: func(text string) (err error) {
		*into, err = plantfile.ParseShare(text)
		return err
	}}
}

func flag(into *bool) value {
	return value{Switch: true, set: func(text string) (err error) {
		if *into, err = strconv.ParseBool(text); err != nil {
			return fmt.Errorf("%.40q is neither true nor false", text)
		}
		return nil
	}}
}

func oneOf[T ~string](into *T, allowed ...T) value {
	return value{set: func(text string) error {
		if *into = T(strings.ToLower(text)); !slices.Contains(allowed, *into) {
			return fmt.Errorf("%.40q is not one of %s", text, strings.Trim(fmt.Sprint(allowed), "[]"))
		}
		return nil
	}}
}

// kinds reads kinds of order, and keeps them sorted and parted by commas.
func kinds(into *string) value {
	return value{set: func(text string) error {
		names := strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return strings.ContainsRune("[], ", r) })
		for _, name := range names {
			if err := oneOf(new(order.Kind), order.Kinds()...).set(name); err != nil {
				return err
			}
		}
		slices.Sort(names)
		*into = strings.Join(slices.Compact(names), ",")
		return nil
	}}
}
