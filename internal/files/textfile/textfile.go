// Package textfile reads files as people save them, and says where in a file
// something is wrong.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
)

// MaxSize is the largest file that is read.
const MaxSize = 64 << 20

// ErrTooLarge refuses a file beyond MaxSize.
var ErrTooLarge = fmt.Errorf("the file is larger than %d MB", MaxSize>>20)

// Bytes returns a file's content. Errors are a Fault.
func Bytes(path string) ([]byte, error) {
	data, err := readLimited(path)
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		err = failed.Err
	} else if len(data) > MaxSize {
		err = ErrTooLarge // a pipe has no size to go by
	}
	if err != nil {
		return nil, Fault{Position{File: path}, err.Error()}
	}
	return data, nil
}

func readLimited(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	var data bytes.Buffer
	if info, err := f.Stat(); err == nil && info.Size() > MaxSize {
		return nil, ErrTooLarge
	} else if err == nil {
		data.Grow(int(info.Size()) + bytes.MinRead)
	}
	_, err = data.ReadFrom(io.LimitReader(f, MaxSize+1))
	return data.Bytes(), err
}

// MaxLines limits a file that is read line by line, since each costs far more than its line end.
const MaxLines = 1_000_000

// CheckLines refuses a text of more than MaxLines. The error is a Fault.
func CheckLines(path, text string) error {
	if strings.Count(text, "\n") > MaxLines {
		return Fault{Position{File: path}, fmt.Sprintf("the file has more than %d lines", MaxLines)}
	}
	return nil
}

// Read returns a file's text; see Decode. Errors are a Fault.
func Read(path, encodingName string) (string, error) {
	data, err := Bytes(path)
	if err != nil {
		return "", err
	}
	return Decode(path, data, encodingName)
}
