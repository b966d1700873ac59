package access

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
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
	data, err := readLimited(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var file usersFile
	if err == nil {
		err = json.Unmarshal(data, &file)
	}
	// A misspelt or damaged key must not read as no users, which lets everyone in.
	var keys map[string]json.RawMessage
	if err == nil && json.Unmarshal(data, &keys) == nil && len(keys) > 0 && keys["users"] == nil && file.Users == nil {
		err = errors.New(`it has no key "users"`)
	}
	for _, u := range file.Users {
		err = cmp.Or(err, u.Check())
	}
	if err != nil {
		return nil, fmt.Errorf("the users file %s: %w", path, err)
	}
	return file.Users, nil
}

// maxSize has room for some 20,000 users.
const maxSize = 4 << 20

func readLimited(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	data, err := io.ReadAll(io.LimitReader(f, maxSize+1))
	if len(data) > maxSize {
		return nil, fmt.Errorf("it is larger than %d MB", maxSize>>20)
	}
	return data, err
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
