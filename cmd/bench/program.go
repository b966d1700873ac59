package main

import (
	"errors"
	"os"
	"path/filepath"
)

// programFile is what a solver reads in the folder of programFolder.
const programFile = "model.lp"

// programFolder returns a new folder with a program in it. The caller removes it.
func programFolder(program string) (string, error) {
	dir, err := os.MkdirTemp("", "retakt-bench-")
	if err != nil {
		return "", err
	}
	if err := os.WriteFile(filepath.Join(dir, programFile), []byte(program), 0o600); err != nil {
		return "", errors.Join(err, os.RemoveAll(dir))
	}
	return dir, nil
}
