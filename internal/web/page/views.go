package page

import (
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/phrase"
)

// History is a page of who did what.
type History struct {
	Entries []engine.Entry
	Cells   []string
	Filter  HistoryFilter
	Older   string // an address
}

// HistoryFilter is what the history's form says.
type HistoryFilter struct{ Cell, Kind, Text, From, To string }

// SignIn is the form for a name and a password.
type SignIn struct {
	Name, Next string
	Error      phrase.Text
}

// Message is a page that says why there is no other.
type Message struct{ Text phrase.Text }

func (Plant) template() string      { return "plant" }
func (Cell) template() string       { return "cell" }
func (Checklist) template() string  { return "checklist" }
func (Plan) template() string       { return "plan" }
func (Curves) template() string     { return "curves" }
func (PlanReport) template() string { return "plan-report" }
func (Balance) template() string    { return "balance" }
func (Plans) template() string      { return "plans" }
func (Weeks) template() string      { return "weeks" }
func (Orders) template() string     { return "orders" }
func (Machine) template() string    { return "machine-view" }
func (Routing) template() string    { return "routing" }
func (Grid) template() string       { return "forecast" }
func (Preview) template() string    { return "preview" }
func (Users) template() string      { return "users" }
func (Sources) template() string    { return "sources" }
func (Source) template() string     { return "source" }
func (History) template() string    { return "history" }
func (WhatIf) template() string     { return "what-if" }
func (SignIn) template() string     { return "sign-in" }
func (Message) template() string    { return "message" }

// Collection is the part of the API that answers it.
func (Notice) Collection() string { return "orders" }

// Collection is the part of the API that answers it.
func (Plan) Collection() string { return "plans" }
