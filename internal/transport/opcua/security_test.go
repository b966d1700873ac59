package opcua

import (
	"bytes"
	"crypto/x509"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/gopcua/opcua/ua"

	"github.com/retakt/retakt/internal/source"
)

func TestACertificateThatBendsTheRulesCanBePinned(t *testing.T) {
	sound := must(NewCertificate("lathe7", UsualBits, time.Now())).DER
	negative := bytes.Clone(sound)
	negative[bytes.Index(sound, []byte{0xa0, 3, 2, 1, 2, 2})+7] = 0x9c // the serial number follows the version
	for name, der := range map[string][]byte{
		"a negative serial number": negative,
		"a name that is not ASCII": bytes.ReplaceAll(sound, []byte("lathe7"), []byte("车床")),
	} {
		file := filepath.Join(t.TempDir(), "server.der")
		if err := os.WriteFile(file, der, 0o600); err != nil {
			t.Fatal(err)
		}
		for _, c := range []source.Config{{OPCUA: source.UAOptions{Fingerprint: Fingerprint(der)}}, {Endpoint: source.Endpoint{CA: file}}} {
			if err := checkServer(c, der); err != nil {
				t.Errorf("%s: %v", name, err)
			}
			if checkServer(c, sound) == nil {
				t.Errorf("%s: another is trusted in its place", name)
			}
		}
		if _, _, err := keysFor(policies[0], nil, der); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
	if read, err := x509.ParseCertificate(negative); err != nil || read.SerialNumber.Sign() >= 0 {
		t.Errorf("an authority could not vouch for a negative serial number: %v", err)
	}
	if _, err := parseChain(sound[:200]); err == nil || !strings.Contains(err.Error(), "cannot be read") {
		t.Errorf("half a certificate gives %v", err)
	}
}

func TestOnlyEndpointsForTCPAreUsed(t *testing.T) {
	const profiles = "http://opcfoundation.org/UA-Profile/Transport/"
	for e, other := range map[*ua.EndpointDescription]bool{
		{EndpointURL: "OPC.TCP://lathe:4840", TransportProfileURI: profiles + "uatcp-uasc-uabinary"}: false,
		{}:                                 false,
		{EndpointURL: "opc.https://lathe"}: true,
		{EndpointURL: "opc.wss://lathe"}:   true,
		{EndpointURL: "https://lathe"}:     true,
		{TransportProfileURI: profiles + "https-uabinary"}: true,
	} {
		if isOtherTransport(e) != other {
			t.Errorf("%q, %q: want %v", e.EndpointURL, e.TransportProfileURI, other)
		}
	}
}
