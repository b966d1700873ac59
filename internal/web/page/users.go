package page

import (
	"slices"

	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/web/access"
)

// Users is the view in which a planner manages them.
type Users struct {
	All            []access.User
	New            access.User // what the form for a new one holds
	Cells          []string
	Token, TokenOf string // one that has just been made
	Error          string
	Done           phrase.Text // the change that has just been made
}

// UsersOf builds it.
func UsersOf(p plant.Plant, users []access.User) Users {
	return Users{All: users, Cells: cellsOf(p), New: access.User{Role: access.Supervisor}}
}

// After confirms one of the forms' actions.
func (v Users) After(action, name string) Users {
	known := slices.ContainsFunc(v.All, func(u access.User) bool { return u.Name == name })
	switch {
	case action == "remove" && !known:
		v.Done = phrase.Text{phrase.Of("The user is removed.")}
	case !known:
	case action == "add":
		v.Done = phrase.Text{phrase.Of("The user {1} is added.", name)}
	case action == "role":
		v.Done = phrase.Text{phrase.Of("The role of {1} is changed.", name)}
	case action == "password":
		v.Done = phrase.Text{phrase.Of("The password of {1} is set. The old one no longer works.", name)}
	}
	return v
}

// RoleForm is the choice of a user's role and cells.
type RoleForm struct {
	User  access.User
	Roles []access.Role
	Cells []string
}

// Form returns it. The first user must be able to add the others.
func (v Users) Form(u access.User) RoleForm {
	if len(v.All) == 0 {
		return RoleForm{u, []access.Role{access.Planner}, nil}
	}
	return RoleForm{u, access.Roles(), v.Cells}
}

func roleTitle(r access.Role) phrase.Phrase {
	return map[access.Role]phrase.Phrase{
		access.Viewer: phrase.Of("Viewer"), access.Supervisor: phrase.Of("Supervisor"), access.Planner: phrase.Of("Planner"),
		access.Integrator: phrase.Of("Integrator"), access.ERP: phrase.Of("ERP"), access.Machine: phrase.Of("Machine"),
	}[r]
}
