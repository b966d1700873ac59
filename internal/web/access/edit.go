package access

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Users returns them all.
func (g *Gate) Users() []User { return slices.Clone(g.current()) }

// Add stores a new user.
func (g *Gate) Add(u User) error {
	return g.edit(func(users []User) ([]User, error) {
		return append(users, u), cmp.Or(CheckFree(users, u.Name), u.Check())
	})
}

// CheckFree refuses a new user's name that differs from another's only in its capitals, or not at all.
func CheckFree(users []User, name string) error {
	for _, other := range users {
		if strings.EqualFold(other.Name, name) {
			return fmt.Errorf("there is a user %q already", other.Name)
		}
	}
	return nil
}

// Change stores what change makes of a user. One whose name it empties is removed.
func (g *Gate) Change(name string, change func(*User) error) error {
	return g.edit(func(users []User) ([]User, error) {
		x := slices.IndexFunc(users, func(u User) bool { return u.Name == name })
		if x < 0 {
			return nil, fmt.Errorf("there is no user %.100q", name)
		}
		if err := change(&users[x]); err != nil {
			return nil, err
		} else if users[x].Name == "" {
			return slices.Delete(users, x, x+1), nil
		}
		return users, users[x].Check()
	})
}

// ErrNoPlanner refuses a change after which nobody could manage the users.
var ErrNoPlanner = errors.New("there must be a planner, who can manage the users")

func (g *Gate) edit(change func([]User) ([]User, error)) error {
	g.editing.Lock()
	defer g.editing.Unlock()
	users, err := Load(g.path)
	if err == nil {
		users, err = change(users)
	}
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(users, func(u User) bool { return u.Role == Planner }) {
		return ErrNoPlanner
	}
	return Save(g.path, users)
}
