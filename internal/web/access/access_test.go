package access

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/events"
)

const password = "correct horse"

var noon = time.Date(2027, 3, 1, 12, 0, 0, 0, time.UTC)

// person has a password that is quick to check.
func person(name string) User {
	return User{Name: name, Role: Planner, Password: hashPassword(password, "salt of "+name, 1)}
}

// fixture is a gate and its users file.
type fixture struct {
	*testing.T
	*Gate
	file    string
	reports int
}

func newFixture(t *testing.T, users ...User) *fixture {
	f := &fixture{T: t, file: filepath.Join(t.TempDir(), "users.json")}
	f.save(users...)
	f.open("key")
	return f
}

func (f *fixture) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func (f *fixture) save(users ...User) { f.must(Save(f.file, users)) }

func (f *fixture) open(key string) {
	var err error
	f.Gate, err = NewGate(f.file, f.file+".ended", []byte(key), func(error) { f.reports++ })
	f.must(err)
}

func (f *fixture) signedIn(session string, now time.Time) bool {
	_, err := f.Session(session, now)
	return err == nil
}

func TestEachRoleSendsOnlyItsOwnInputs(t *testing.T) {
	want := map[Role]string{
		Viewer: "", Supervisor: "machine order move output", Planner: "demand machine order stock move output shipment",
		Integrator: "demand machine stock output shipment", ERP: "demand stock output shipment", Machine: "machine output",
		Anyone().Role: "demand machine order stock move output shipment", "intern": "",
	}
	for _, role := range append(Roles(), Anyone().Role, "intern") {
		var may []string
		for _, kind := range events.Kinds() {
			if (User{Role: role}).May(kind) {
				may = append(may, string(kind))
			}
		}
		if wanted, known := want[role]; !known || strings.Join(may, " ") != wanted {
			t.Errorf("the role %q may send %v", role, may)
		}
		if plans := (User{Role: role}).Plans(); plans != (role == Planner || role == Anyone().Role) {
			t.Errorf("the role %q plans: %v", role, plans)
		}
	}
}

func TestASupervisorAnswersOnlyOrdersThatTouchItsCells(t *testing.T) {
	supervisor := User{Role: Supervisor, Cells: []string{"a", "b"}}
	for _, c := range []struct {
		user  User
		cells string
		want  bool
	}{
		{supervisor, "b", true}, {supervisor, "c a", true}, {supervisor, "c d", false}, {supervisor, "", false}, {supervisor, "A", false},
		{User{Role: Planner}, "c", true}, {Anyone(), "c", true}, {User{Role: Viewer, Cells: []string{"a"}}, "a", false},
	} {
		if c.user.Answers(strings.Fields(c.cells)) != c.want {
			t.Errorf("%+v answers for %q: %v", c.user, c.cells, !c.want)
		}
	}
}

func TestAUsersFileWithOneFaultyUserIsRefused(t *testing.T) {
	for _, c := range []struct {
		user User
		want string
	}{
		{User{Role: Viewer}, "not a name"},
		{User{Name: " a", Role: Viewer}, "not a name"},
		{User{Name: "a\nb", Role: Viewer}, "not a name"},
		{User{Name: strings.Repeat("a", 101), Role: Viewer}, "not a name"},
		{User{Name: "a"}, "the role"}, // it would be Anyone
		{User{Name: "a", Role: "Planner"}, "the role"},
		{User{Name: "a", Role: Supervisor}, "needs cells"},
		{User{Name: "a", Role: Viewer, Cells: []string{"x"}}, "no other role"},
		{User{Name: "a", Role: Supervisor, Cells: []string{"x", ">"}}, "cell's id"}, // a wildcard in its grant
		{User{Name: "a", Role: Supervisor, Cells: []string{""}}, "cell's id"},
	} {
		f := newFixture(t)
		f.save(person("sound"), c.user)
		if users, err := Load(f.file); users != nil || err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: want %q in: %v", c.user, c.want, err)
		}
	}
}

func TestSecretsAreStoredSaltedHashedAndPrivately(t *testing.T) {
	a, b := person("a"), person("b")
	if a.SetPassword("九个字符九个字符九") == nil {
		t.Error("nine characters pass as a password")
	}
	token := a.NewToken()
	f := newFixture(t)
	f.must(errors.Join(a.SetPassword(password), b.SetPassword(password)))
	f.save(a, b)
	text, err := os.ReadFile(f.file)
	f.must(err)
	if a.Password == b.Password || strings.Contains(string(text), password) || strings.Contains(string(text), token[len(tokenPrefix):]) {
		t.Errorf("the file gives a secret away:\n%s", text)
	}
	if info, _ := os.Stat(f.file); filepath.Separator == '/' && info.Mode().Perm() != 0o600 {
		t.Errorf("the file's mode is %v", info.Mode())
	}
	_, err = f.SignIn("a", password, "10.0.0.1:1", noon)
	f.must(err)
}

func TestOnlyAUsersOwnSecretSignsItIn(t *testing.T) {
	system := User{Name: "erp", Role: ERP}
	replaced, token := system.NewToken(), system.NewToken()
	f := newFixture(t, person("a"), system)
	for x, c := range []struct{ name, secret, want string }{
		{"a", password, "a"}, {"erp", token, "erp"}, {"", token, "erp"},
		{"a", token, ""}, {"a", "", ""}, {"a", password + " ", ""}, {"a", person("a").Password, ""},
		{"erp", replaced, ""}, {"erp", system.Token, ""}, {"erp", "", ""}, {"nobody", password, ""},
	} {
		u, err := f.SignIn(c.name, c.secret, fmt.Sprintf("10.0.0.%d:1", x), noon)
		if u.Name != c.want || (c.want == "") != errors.Is(err, ErrDenied) {
			t.Errorf("%q with %q is %q: %v", c.name, c.secret, u.Name, err)
		}
	}
	if u, err := f.Token(""); err == nil {
		t.Errorf("no token is that of %s", u.Name)
	}
}

func TestWrongPasswordsSlowDownLaterTries(t *testing.T) {
	var users []User
	for x := range 30 {
		users = append(users, person(fmt.Sprint(x)))
	}
	// For each: the name and address of the x-th guess, and how many are free.
	for limit, c := range map[string]struct {
		guess func(x int) (name, address int)
		free  int
	}{
		"one name from one address":    {func(int) (int, int) { return 0, 0 }, 5},
		"many names from one address":  {func(x int) (int, int) { return x, 0 }, 20},
		"one name from many addresses": {func(x int) (int, int) { return 0, x }, 50},
	} {
		f := newFixture(t, users...)
		try := func(x int, secret string, now time.Time) error {
			name, address := c.guess(x)
			_, err := f.SignIn(fmt.Sprint(name), secret, fmt.Sprintf("10.0.0.%d:%d", address, 1000+x), now)
			return err
		}
		for x := range c.free {
			if err := try(x, "wrong", noon); !errors.Is(err, ErrDenied) {
				t.Fatalf("%s: guess %d: %v", limit, x+1, err)
			}
		}
		now := noon
		for x, seconds := range []int{15, 30, 60, 120, 240, 480, 900, 900} {
			wait := time.Duration(seconds) * time.Second
			if err := try(c.free+x, password, now); !errors.Is(err, Throttled{wait}) {
				t.Fatalf("%s: want a wait of %v: %v", limit, wait, err)
			}
			now = now.Add(wait)
			_ = try(c.free+x, "wrong", now)
		}
		if _, err := f.SignIn("29", password, "10.0.1.1:1", now); err != nil {
			t.Errorf("%s: it holds up somebody else: %v", limit, err)
		}
		f.must(try(c.free, password, now.Add(longestWait)))
	}
}

func TestASessionLastsItsLifeAndCannotBeAltered(t *testing.T) {
	twin := person("a")
	twin.Name = "b"
	f := newFixture(t, person("a"), twin)
	session := f.Start(person("a"), noon)
	if u, err := f.Session(session, noon.Add(SessionLife)); err != nil || u.Name != "a" {
		t.Errorf("it is that of %q: %v", u.Name, err)
	}
	if f.signedIn(session, noon.Add(SessionLife+time.Second)) {
		t.Error("it outlasts its life")
	}
	own, later := strings.Split(session, "."), strings.Split(f.Start(twin, noon.Add(time.Hour)), ".")
	for _, parts := range [][]string{{later[0], own[1], own[2]}, {own[0], later[1], own[2]}, {own[0], own[1], ""}, own[:2], nil} {
		if f.signedIn(strings.Join(parts, "."), noon) {
			t.Errorf("%q passes", parts)
		}
	}
	for key, want := range map[string]bool{"key": true, "another key": false} {
		if f.open(key); f.signedIn(session, noon) != want {
			t.Errorf("after a restart with the %s it passes: %v", key, !want)
		}
	}
}

func TestASessionEndsWithItsUsersSecrets(t *testing.T) {
	for name, change := range map[string]func(*User){
		"a new password": func(u *User) { u.Password = hashPassword("another horse", "salt", 1) },
		"a new token":    func(u *User) { u.NewToken() },
		"removal":        func(u *User) { u.Name = "b" },
	} {
		u := person("a")
		f := newFixture(t, u)
		session := f.Start(u, noon)
		before := f.signedIn(session, noon)
		change(&u)
		if f.save(u); !before || f.signedIn(session, noon) {
			t.Errorf("it does not last until %s and no longer", name)
		}
	}
}

func TestSigningOutEndsOnlyThatSessionAndForGood(t *testing.T) {
	f := newFixture(t, person("a"))
	tablet, desk := f.Start(person("a"), noon), f.Start(person("a"), noon.Add(time.Second))
	f.must(errors.Join(f.End(tablet, noon), f.End("no session", noon)))
	for _, when := range []string{"at once", "after a restart"} {
		if f.signedIn(tablet, noon) || f.signedIn(tablet, noon.Add(SessionLife)) || !f.signedIn(desk, noon) {
			t.Errorf("it does not %s", when)
		}
		f.open("key")
	}
	if stored, _ := os.ReadFile(f.file + ".ended"); strings.Contains(string(stored), tablet) {
		t.Error("the file holds the session itself")
	}
	for age, want := range []int{1, 0} {
		if kept, err := f.Merge(nil, noon.Add(SessionLife+time.Duration(age))); len(kept) != want || err != nil {
			t.Errorf("%d are kept, want %d: %v", len(kept), want, err)
		}
	}
	f.must(os.WriteFile(f.file+".ended", []byte("{"), 0o600))
	if _, err := NewGate(f.file, f.file+".ended", nil, nil); err == nil {
		t.Error("a damaged file of sign-outs is taken for an empty one")
	}
}

func TestAGateThatHasHadUsersNeverOpens(t *testing.T) {
	for name, lose := range map[string]func(*fixture){
		"emptied": func(f *fixture) { f.save() },
		"deleted": func(f *fixture) { f.must(os.Remove(f.file)) },
		"damaged": func(f *fixture) { f.must(os.WriteFile(f.file, []byte("{"), 0o600)) },
	} {
		f, u := newFixture(t), person("a")
		token := u.NewToken()
		if f.Guarded() {
			t.Fatal("it is guarded with no users")
		}
		f.save(u)
		_, err := f.Token(token)
		f.must(err)
		lose(f)
		if _, err := f.Token(token); err == nil || !f.Guarded() || f.reports != map[bool]int{true: 1}[name != "emptied"] {
			t.Errorf("with its file %s: guarded %v, %d reports, the old token gives %v", name, f.Guarded(), f.reports, err)
		}
	}
}
