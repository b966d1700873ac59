package results

import "github.com/retakt/retakt/internal/phrase"

// fewWeeks is how many it takes before the comparison says more than luck does.
const fewWeeks = 13

func (r Report) words(costs bool) (text phrase.Text) {
	total := r.Total
	switch saving := total.Saving(); {
	case total.Weeks == 0:
		return phrase.Text{phrase.Of("No week is over yet.")}
	case !costs:
		text = append(text, phrase.Of("The plant file has no costs, so there are none to compare."))
	case total.RuleCost == nil:
		text = append(text, phrase.Of("Costs are compared with the planner's rule once the agent has run for a whole week."))
	default:
		actual, rule := phrase.Count(total.Cost.Total()), phrase.Count(total.RuleCost.Total())
		verdict := phrase.Of("These weeks have cost {1}, just as the planner's rule would have.", actual)
		if saving >= 0.5 {
			verdict = phrase.Of("These weeks have cost {1}, and the planner's rule would have cost {2}: a saving of {3}.", actual, rule,
				phrase.Count(saving))
		} else if saving <= -0.5 {
			verdict = phrase.Of("These weeks have cost {1}, and the planner's rule would have cost {2}: a loss of {3}.", actual, rule,
				phrase.Count(-saving))
		}
		text = append(text, verdict, phrase.Of(
			"The rule builds up to {1} weeks of demand, orders overtime to stay above {2}, and moves nothing.",
			phrase.Number(r.Rule.Target), phrase.Number(r.Rule.Floor)),
			phrase.Of("Those two numbers are the best in hindsight, which favours the rule."))
		if r.Running.From < r.Since+7*fewWeeks {
			text = append(text, phrase.Of("So few weeks prove little either way."))
		}
	}
	if total.From < r.Since {
		text = append(text, phrase.Of("The weeks before {1} have only what was reported for them later, and no stock, plan or cost.",
			r.Since.String()))
	}
	if total.Incomplete() {
		text = append(text, phrase.Of("A question mark stands for output or demand that nobody has reported."))
	}
	if total.Rough() {
		text = append(text, phrase.Of("{1} of the output and demand was not reported, and is taken from the plan. That flatters the plan.",
			phrase.Percent(total.Projected())))
	}
	return text
}
