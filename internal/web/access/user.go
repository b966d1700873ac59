// Package access knows who may do what: users, their roles and their secrets.
package access

import (
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/retakt/retakt/internal/events"
)

// Role is what a user is there for. Every role may read.
type Role string

// The roles.
const (
	Viewer     Role = "viewer"
	Supervisor Role = "supervisor" // answers the orders of named cells, and reports their output
	Planner    Role = "planner"    // sends any input, and approves
	Integrator Role = "integrator" // sends what an ERP and a machine do
	ERP        Role = "erp"        // sends forecasts, stock, output and shipments
	Machine    Role = "machine"    // sends machine status and output
)

// Roles lists them all.
func Roles() []Role { return []Role{Viewer, Supervisor, Planner, Integrator, ERP, Machine} }

// User is a person or a system. Its secrets are stored as hashes.
type User struct {
	Name     string   `json:"name"`
	Role     Role     `json:"role"`
	Cells    []string `json:"cells,omitempty"`
	Password string   `json:"password,omitempty"`
	Token    string   `json:"token,omitempty"`
}

// Anyone is who asks when no users are set up. It has no name and may do everything.
func Anyone() User { return User{} }

// May reports whether the user may send a kind of input. A supervisor may only for their own cells.
func (u User) May(kind events.Kind) bool {
	return u.Role == "" || slices.Contains(map[events.Kind][]Role{
		events.DemandKind:     {Planner, Integrator, ERP},
		events.StockKind:      {Planner, Integrator, ERP},
		events.OutputReport:   {Planner, Supervisor, Integrator, ERP, Machine},
		events.ShipmentReport: {Planner, Integrator, ERP},
		events.MachineKind:    {Planner, Supervisor, Integrator, Machine},
		events.MoveKind:       {Planner, Supervisor},
		events.OrderKind:      {Planner, Supervisor},
	}[kind], u.Role)
}

// MayForAll is May for a way in that is not held to the user's cells.
func (u User) MayForAll(kind events.Kind) bool { return u.May(kind) && u.Role != Supervisor }

// Plans reports whether the user may approve, and answer for any cell.
func (u User) Plans() bool { return u.Role == "" || u.Role == Planner }

// Integrates reports whether the user may see the sources, with their addresses and messages.
func (u User) Integrates() bool { return u.Plans() || u.Role == Integrator }

// Answers reports whether the user may answer an order that touches these cells.
func (u User) Answers(cells []string) bool {
	return u.Plans() || u.Role == Supervisor && slices.ContainsFunc(cells, func(c string) bool { return slices.Contains(u.Cells, c) })
}

// Check returns what is wrong with the name, role or cells.
func (u User) Check() error {
	switch {
	case u.Name == "" || len(u.Name) > 100 || u.Name != strings.TrimSpace(u.Name) || strings.ContainsFunc(u.Name, unicode.IsControl):
		return fmt.Errorf("%.40q is not a name of 1 to 100 printable characters", u.Name)
	case !slices.Contains(Roles(), u.Role):
		return fmt.Errorf("the role %q is not one of %s", u.Role, strings.Trim(fmt.Sprint(Roles()), "[]"))
	case (u.Role == Supervisor) != (len(u.Cells) > 0):
		return errors.New("a supervisor needs cells, and no other role has them")
	case slices.ContainsFunc(u.Cells, func(cell string) bool { return cell == "" || strings.ContainsAny(cell, " .*>/+#") }):
		return errors.New("a cell's id has no space and none of . * > / + #")
	}
	return nil
}

const (
	minPassword = 10
	// rounds is OWASP's figure for PBKDF2 with SHA-256.
	rounds = 600_000
)

var encode = base64.RawURLEncoding.EncodeToString

// SetPassword stores a salted hash of the password.
func (u *User) SetPassword(password string) error {
	if utf8.RuneCountInString(password) < minPassword {
		return fmt.Errorf("a password needs at least %d characters", minPassword)
	}
	u.Password = hashPassword(password, rand.Text(), rounds)
	return nil
}

func hashPassword(password, salt string, rounds int) string {
	key, err := pbkdf2.Key(sha256.New, password, []byte(salt), rounds, sha256.Size)
	if err != nil {
		return ""
	}
	return fmt.Sprintf("pbkdf2-sha256$%d$%s$%s", rounds, salt, encode(key))
}

// hasPassword takes as long for a user with none, so that timing tells no names.
func (u User) hasPassword(password string) bool {
	parts := strings.Split(u.Password, "$")
	if len(parts) != 4 {
		hashPassword(password, "no such user, no such salt", rounds)
		return false
	}
	n, _ := strconv.Atoi(parts[1])
	return same(hashPassword(password, parts[2], n), u.Password)
}

const tokenPrefix = "retakt_"

// NewToken returns a token that replaces the user's last. Only its hash is kept.
func (u *User) NewToken() string {
	token := tokenPrefix + rand.Text()
	u.Token = hashToken(token)
	return token
}

// TokenMark tells one of the user's tokens from the next, and says nothing of it.
func (u User) TokenMark() string { return hashToken("mark " + u.Token) }

// A token is random and long, so a quick hash is enough.
func hashToken(token string) string {
	sum := sha256.Sum256([]byte(token))
	return "sha256$" + encode(sum[:])
}

func same(a, b string) bool { return subtle.ConstantTimeCompare([]byte(a), []byte(b)) == 1 }
