package lp

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// The oracle tries every crossing of two constraints, in the plane.
func TestProgramsAgreeWithTheirCorners(t *testing.T) {
	solved := 0
	for seed := range uint64(2000) {
		random := rand.New(rand.NewPCG(seed, 1))
		small := func() float64 { return float64(random.IntN(9) - 4) }
		var p Program
		prices := [2]float64{float64(random.IntN(4)), float64(random.IntN(4))}
		x, y := p.Variable(prices[0], math.Inf(1)), p.Variable(prices[1], math.Inf(1))
		rows := [][3]float64{{-1, 0, 0}, {0, -1, 0}}
		for range 1 + random.IntN(4) {
			a, b, limit := small(), small(), small()
			if rows = append(rows, [3]float64{a, b, limit}); random.IntN(4) > 0 {
				p.AtMost(limit, Term{x, a}, Term{y, b})
			} else {
				p.Equal(limit, Term{y, b}, Term{x, a})
				rows = append(rows, [3]float64{-a, -b, -limit})
			}
		}
		cost := func(x, y float64) float64 {
			for _, r := range rows {
				if !(r[0]*x+r[1]*y <= r[2]+1e-9) {
					return math.Inf(1)
				}
			}
			return prices[0]*x + prices[1]*y
		}
		want := math.Inf(1)
		for _, r := range rows {
			for _, s := range rows {
				if d := r[0]*s[1] - r[1]*s[0]; d != 0 {
					want = min(want, cost((r[2]*s[1]-r[1]*s[2])/d, (r[0]*s[2]-r[2]*s[0])/d))
				}
			}
		}
		s, ok := p.Solve()
		if ok == math.IsInf(want, 1) || ok && math.Abs(cost(s.Values[x], s.Values[y])-want) > 1e-9 {
			t.Fatalf("seed %d: %v, %v; want a cost of %v", seed, s, ok, want)
		} else if ok {
			solved++
		}
	}
	if solved < 500 {
		t.Errorf("only %d have a solution", solved)
	}
}

// invent writes a sparse program with bounded variables. The noise changes some of its coefficients and limits.
func invent(p *Program, seed, noise uint64) {
	random, other := rand.New(rand.NewPCG(seed, 2)), rand.New(rand.NewPCG(seed, noise))
	number := func(from, to int) float64 {
		n := from + random.IntN(to-from)
		if other.IntN(8) == 0 {
			n = from + other.IntN(to-from)
		}
		return float64(n)
	}
	p.Reset()
	variables := 5 + random.IntN(120)
	for range variables {
		p.Variable(float64(random.IntN(4)), float64(1+random.IntN(30)))
	}
	for range variables * 2 / 3 {
		var terms []Term
		for _, j := range random.Perm(variables)[:2+random.IntN(4)] {
			terms = append(terms, Term{j, number(-4, 3)})
		}
		if random.IntN(6) == 0 {
			p.Equal(number(-5, 0), terms...)
		} else {
			p.AtMost(number(-4, 9), terms...)
		}
	}
}

// proves returns the cost that some duals show no values to be under.
func proves(p *Program, duals []float64) (bound float64) {
	reduced := slices.Clone(p.prices)
	for i, r := range p.rows {
		dual := duals[i]
		if !r.equal {
			dual = min(dual, 0)
		}
		bound += dual * r.limit
		for _, t := range p.terms[r.from:r.to] {
			reduced[t.Variable] -= dual * t.Times
		}
	}
	for j, price := range reduced {
		bound += min(price, 0) * p.most[j]
	}
	return bound
}

func keeps(p *Program, values []float64) bool {
	return !slices.ContainsFunc(p.rows, func(r row) bool {
		over := -r.limit
		for _, t := range p.terms[r.from:r.to] {
			over += t.Times * values[t.Variable]
		}
		return over > 1e-6 || r.equal && over < -1e-6
	})
}

func TestAnyStartGivesValuesThatTheDualsProveBest(t *testing.T) {
	var p Program
	var solved, cold, warm int
	for seed := range uint64(1500) {
		invent(&p, seed, 1)
		p.Solve()
		like := p.Basis()
		invent(&p, seed, 2)
		want, feasible := p.Solve()
		got, ok := p.SolveFrom(like, math.Inf(1))
		if ok != feasible {
			t.Fatalf("seed %d: it has a solution from one start, and none from another", seed)
		} else if !ok {
			continue
		}
		if !keeps(&p, got.Values) || math.Abs(got.Cost-want.Cost) > 1e-6 || math.Abs(proves(&p, got.Duals)-got.Cost) > 1e-6 {
			t.Fatalf("seed %d: costs of %v and %v, and a bound of %v", seed, got.Cost, want.Cost, proves(&p, got.Duals))
		}
		if s, ok := p.SolveFrom(like, want.Cost/2); !ok && (s.Cost > want.Cost+1e-6 || proves(&p, s.Duals) < want.Cost/2-1e-6) {
			t.Fatalf("seed %d: it gave up at %v, with a proof of %v, but the cost is %v", seed, s.Cost, proves(&p, s.Duals), want.Cost)
		}
		solved++
		cold, warm = cold+want.Steps, warm+got.Steps
	}
	if solved < 100 || warm >= cold {
		t.Errorf("%d have a solution; they take %d steps from a like basis and %d from none", solved, warm, cold)
	}
}
