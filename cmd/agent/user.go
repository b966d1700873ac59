package main

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/retakt/retakt/internal/agent"
	"github.com/retakt/retakt/internal/cli/console"
	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/files/settings"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/web/access"
)

func userCommand() *cobra.Command {
	return family("user", "Add, change, list and remove the users of the page, the API and the embedded brokers",
		userAdd(), userList(),
		changeUser("password NAME", "Set a user's password, from the terminal or standard input", askPassword),
		changeUser("token NAME", "Print a new token for a user, in place of the last", newToken),
		changeUser("remove NAME", "Remove a user", func(_ *cobra.Command, u *access.User) (string, error) {
			name := u.Name
			u.Name = ""
			return "Removed " + name + ".", nil
		}),
	)
}

// userEdit returns the new users and a result to print. at is the place of the named user, or -1.
type userEdit func(s settings.Settings, users []access.User, at int, name string) ([]access.User, string, error)

// editUsers saves what edit makes of the users, and only then prints its result.
func editUsers(cmd *cobra.Command, edit userEdit) *cobra.Command {
	cmd.Args = cobra.ExactArgs(1)
	return configured(cmd, settings.Users, func(cmd *cobra.Command, s settings.Settings, args []string) error {
		users, err := access.Load(s.Users)
		if err != nil {
			return err
		}
		users, result, err := edit(s, users, slices.IndexFunc(users, func(u access.User) bool { return u.Name == args[0] }), args[0])
		if err == nil {
			err = access.Save(s.Users, slices.DeleteFunc(users, func(u access.User) bool { return u.Name == "" }))
		}
		if err != nil {
			return err
		}
		return say(cmd, result)
	})
}

func changeUser(use, short string, change func(*cobra.Command, *access.User) (string, error)) *cobra.Command {
	cmd := &cobra.Command{Use: use, Short: short}
	return editUsers(cmd, func(_ settings.Settings, users []access.User, at int, name string) ([]access.User, string, error) {
		if at < 0 {
			return nil, "", fmt.Errorf("there is no user %q", name)
		}
		result, err := change(cmd, &users[at])
		return users, result, err
	})
}

func userAdd() *cobra.Command {
	cmd := &cobra.Command{
		Use: "add NAME --role ROLE", Short: "Add a person with a password, or with --token a system",
		Example: "  " + program() + " user add unit-2-days --role supervisor --cell unit-2\n  " +
			program() + " user add sap --role erp --token",
	}
	role := cmd.Flags().String("role", "", strings.Trim(fmt.Sprint(access.Roles()), "[]"))
	cells := cmd.Flags().StringSlice("cell", nil, "a supervisor's cell")
	token := cmd.Flags().Bool("token", false, "print a token in place of asking for a password")
	return editUsers(cmd, func(s settings.Settings, users []access.User, _ int, name string) ([]access.User, string, error) {
		u := access.User{Name: name, Role: access.Role(*role), Cells: *cells}
		if err := u.Check(); err != nil {
			return nil, "", misuse{err}
		}
		if err := access.CheckFree(users, name); err != nil {
			return nil, "", err
		}
		if err := checkCells(cmd, s, u.Cells); err != nil {
			return nil, "", err
		}
		setSecret := askPassword
		if *token {
			setSecret = newToken
		}
		result, err := setSecret(cmd, &u)
		return append(users, u), result, err
	})
}

// checkCells refuses a cell that neither the plant file has, nor the plant that an agent last ran on the data folder.
func checkCells(cmd *cobra.Command, s settings.Settings, cells []string) error {
	if len(cells) == 0 {
		return nil
	}
	known := agent.NotedCells(s.Data)
	if s.Plant != "" {
		p, _, err := plantfile.Read(s.Plant)
		if err != nil && len(known) == 0 {
			return fmt.Errorf("--cell cannot be checked against the plant file:\n%w", err)
		}
		for _, c := range p.Cells {
			known = append(known, c.ID)
		}
	}
	if len(known) == 0 {
		// A script may take all that is printed for the token. The agent's log tells it of a wrong cell.
		if isTerminal(cmd.ErrOrStderr()) {
			cmd.PrintErrln("note: --cell is not checked, since no plant is known yet; give --plant or --config")
		}
		return nil
	}
	slices.SortFunc(known, plant.CompareIDs)
	for _, cell := range cells {
		if !slices.Contains(known, cell) {
			list := phrase.Clip(strings.Join(slices.Compact(known), ", "), 500)
			return fmt.Errorf("the plant has no cell %q; its cells are %s", cell, list)
		}
	}
	return nil
}

func newToken(_ *cobra.Command, u *access.User) (string, error) { return u.NewToken(), nil }

func askPassword(cmd *cobra.Command, u *access.User) (string, error) {
	var password string
	if in, ok := cmd.InOrStdin().(*os.File); ok && term.IsTerminal(int(in.Fd())) {
		var typed [2][]byte
		for x, prompt := range []string{"Password: ", "Again: "} {
			cmd.PrintErr(prompt)
			var err error
			typed[x], err = term.ReadPassword(int(in.Fd()))
			cmd.PrintErrln()
			if err != nil {
				return "", err
			}
		}
		if password = string(typed[0]); password != string(typed[1]) {
			return "", errors.New("the two passwords differ")
		}
	} else {
		line, _ := bufio.NewReader(cmd.InOrStdin()).ReadString('\n') // too short a password is refused below
		password = strings.TrimRight(line, "\r\n")
	}
	return u.Name + " can sign in now.", u.SetPassword(password)
}

func userList() *cobra.Command {
	cmd := &cobra.Command{Use: "list", Short: "List the users"}
	return configured(cmd, settings.Users, func(cmd *cobra.Command, s settings.Settings, _ []string) error {
		users, err := access.Load(s.Users)
		if err != nil {
			return err
		}
		rows := [][]string{{"name", "role", "cells", "has"}}
		for _, u := range users {
			has := console.If(u.Password != "", "password ") + console.If(u.Token != "", "token")
			rows = append(rows, []string{u.Name, string(u.Role), strings.Join(u.Cells, " "), has})
		}
		var p console.Page
		p.Table(0, "llll", rows)
		return p.Flush(cmd.OutOrStdout())
	})
}
