package access

import (
	"strings"
	"testing"

	"github.com/retakt/retakt/internal/testkit/filetest"
)

func TestAnOversizedUsersFileIsRefused(t *testing.T) {
	_, err := Load(filetest.Write(t, "users.json", `{"users":[`+strings.Repeat("{},", maxSize/3)+`{}]}`))
	filetest.Says(t, err, "larger than 4 MB")
}
