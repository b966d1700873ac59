package optimizer

// chainer relieves a station by a chain of moves: a job goes to a station that
// passes one of its own on, and so on, until one has room or the chain is back
// where it began. Where two stations share few jobs, only this can fit finely.
type chainer struct {
	*layout
	lane  *lane
	links []link
	seen  []int // per job: the last search that reached it
	run   int
}

// link is a job that leaves its station to make room for that of an earlier link.
type link struct{ job, before int }

// relieve looks, breadth first, for a chain that starts with the job, lowers
// its station's load and puts no other station over its cap or further over.
func (c *chainer) relieve(first int, caps []int64) bool {
	origin := c.at[first]
	c.run++
	c.links, c.seen[first] = append(c.links[:0], link{first, -1}), c.run
	// Coming back, a job must leave the origin within its cap, or at least lighter.
	back := c.time[first] - max(1, min(c.load[origin]-caps[origin], c.lane.Int64N(c.time[first]+1)))
	for x := 0; x < len(c.links) && c.lane.spend(10); x++ {
		job := c.links[x].job
		for _, to := range c.choices(job) {
			room := max(caps[to]-c.load[to], 0)
			if to == origin {
				room = back
			}
			switch {
			case to == c.at[job] || to != origin && c.visits(x, to):
			case c.time[job] <= room && c.pull(x, to):
				return true
			case to != origin:
				c.extend(x, to, c.time[job]-room)
			}
		}
	}
	return false
}

func (c *chainer) extend(from, station int, need int64) {
	for _, k := range c.guest[station] {
		if c.seen[k] != c.run && c.time[k] >= need {
			c.seen[k], c.links = c.run, append(c.links, link{k, from})
		}
	}
	c.lane.steps += int64(4 + len(c.guest[station]))
}

func (c *chainer) visits(x, station int) bool {
	for ; x >= 0; x = c.links[x].before {
		c.lane.steps++
		if c.at[c.links[x].job] == station {
			return true
		}
	}
	return false
}

// pull makes the moves of the chain that ends with a link, unless they break a rule.
func (c *chainer) pull(end, station int) bool {
	shift := func(move func(job, to int)) (origin int) {
		to := station
		for x := end; x >= 0; x = c.links[x].before {
			from := c.at[c.links[x].job]
			move(c.links[x].job, to)
			to = from
		}
		return to
	}
	if c.ruled {
		origin, ok := shift(c.pretend), true
		for x := end; x >= 0; x = c.links[x].before {
			ok = ok && c.rests(c.links[x].job)
			c.lane.steps += 20
		}
		// Each job goes back to where the one before it now stands.
		for x := end; x >= 0; x = c.links[x].before {
			if before := c.links[x].before; before >= 0 {
				c.pretend(c.links[x].job, c.at[c.links[before].job])
			} else {
				c.pretend(c.links[x].job, origin)
			}
		}
		if !ok {
			return false
		}
	}
	shift(c.move)
	return true
}
