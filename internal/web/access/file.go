package access

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/retakt/retakt/internal/files/durable"
)

type usersFile struct {
	Users []User `json:"users"`
}

// Load reads a users file. One that does not exist has no users.
func Load(path string) ([]User, error) {
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var file struct {
		Users []checkedUser `json:"users"`
	}
	if err == nil {
		err = json.Unmarshal(data, &file)
	}
	// A misspelt or damaged key must not read as no users, which lets everyone in.
	var keys map[string]json.RawMessage
	if err == nil && json.Unmarshal(data, &keys) == nil && len(keys) > 0 && keys["users"] == nil && file.Users == nil {
		err = errors.New(`it has no key "users"`)
	}
	if err != nil {
		return nil, fmt.Errorf("the users file %s: %w", path, err)
	}
	var users []User
	for _, u := range file.Users {
		users = append(users, User(u))
	}
	return users, nil
}

// checkedUser ends the decoding at the first faulty user, so that a list of junk fills no memory.
type checkedUser User

func (u *checkedUser) UnmarshalJSON(data []byte) error {
	if err := json.Unmarshal(data, (*User)(u)); err != nil {
		return err
	}
	return User(*u).Check()
}

// Save replaces a users file in one step.
func Save(path string, users []User) error {
	data, err := json.MarshalIndent(usersFile{users}, "", "  ")
	if err != nil {
		return err
	}
	if err := durable.MkdirAll(filepath.Dir(path), 0o750); err != nil {
		return err
	}
	return durable.WriteFile(path, append(data, '\n'))
}
