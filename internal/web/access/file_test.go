package access

import (
	"strings"
	"testing"

	"github.com/retakt/retakt/internal/testkit/filetest"
)

func TestAUsersFileIsReadUpToItsFirstFault(t *testing.T) {
	sound := strings.Repeat(`{"name":"a","role":"planner","token":"`+strings.Repeat("x", 200)+`"},`, 25_000)
	users, err := Load(filetest.Write(t, "users.json", `{"users":[`+sound+`{"name":"b","role":"planner"}]}`))
	if err != nil || len(users) != 25_001 {
		t.Errorf("%d users: %v", len(users), err)
	}
	_, err = Load(filetest.Write(t, "users.json", `{"users":[`+strings.Repeat("{},", 100_000)+`{}]}`))
	filetest.Says(t, err, `"" is not a name`)
}
