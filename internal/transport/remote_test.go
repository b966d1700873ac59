package transport

import "testing"

func TestAnAddressIsShownWithoutItsSecrets(t *testing.T) {
	for url, want := range map[string]string{
		"nats://u:pa,ss@h:1":           "nats://h:1",
		"nats://u:p@a, nats://u:p,q@b": "nats://a,nats://b",
		"token@h":                      "h",
		"a:1,b:2":                      "a:1,b:2",
		"wss://h/mqtt?token=t":         "wss://h/mqtt",
	} {
		if got := (Remote{URL: url}).String(); got != want {
			t.Errorf("%s is shown as %s", url, got)
		}
	}
}
