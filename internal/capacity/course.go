package capacity

import (
	"time"

	"github.com/retakt/retakt/internal/plan"
)

// CoursesOf is Horizon.Courses with each product's share of the overtime; see CourseOf.
func CoursesOf(h plan.Horizon, zone *time.Location) []plan.Course {
	courses := h.Courses(zone)
	rates := ratesOf(h)
	for x := range courses {
		shareOvertime(&courses[x], h, rates)
	}
	return courses
}

// CourseOf is Horizon.Course, where the products of a cell share its overtime by the hours that each takes in the week.
func CourseOf(h plan.Horizon, stock plan.Stock, zone *time.Location) plan.Course {
	course := h.Course(stock, zone)
	shareOvertime(&course, h, ratesOf(h))
	return course
}

// ratesOf returns the parts an hour, by product and cell.
func ratesOf(h plan.Horizon) map[string]map[string]float64 {
	rates := map[string]map[string]float64{}
	for _, stock := range h.Stocks {
		rates[stock.Product] = stock.Rates
	}
	return rates
}

func shareOvertime(course *plan.Course, h plan.Horizon, rates map[string]map[string]float64) {
	course.Overtime = 0
	for x, week := range h.Weeks {
		var hours float64
		for _, c := range week.Cells {
			if c.Overtime > 0 && c.Make[course.Product] > 0 {
				hours += c.Overtime * shareOfHours(c, course.Product, rates)
			}
		}
		course.Weeks[x].Overtime = plan.Rounded(hours)
		course.Overtime += course.Weeks[x].Overtime
	}
}

// shareOfHours goes by parts where the line stands at the plan's start, and so has no rates.
func shareOfHours(c plan.WeekCell, product string, rates map[string]map[string]float64) float64 {
	var parts, hours float64
	timed := true
	for id, made := range c.Make {
		parts += made
		if rate := rates[id][c.ID]; rate > 0 {
			hours += made / rate
		} else if made > 0 {
			timed = false
		}
	}
	if !timed {
		return c.Make[product] / parts
	}
	return c.Make[product] / rates[product][c.ID] / hours
}
