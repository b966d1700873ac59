package opcua

import (
	"cmp"
	"crypto/rsa"
	"crypto/x509"
	"encoding/binary"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/gopcua/opcua/ua"
	"github.com/gopcua/opcua/uapolicy"

	"github.com/retakt/retakt/internal/source"
)

// policies are those that are not deprecated, the preferred first.
var policies = []string{
	ua.SecurityPolicyURIBasic256Sha256, ua.SecurityPolicyURIAes128Sha256RsaOaep, ua.SecurityPolicyURIAes256Sha256RsaPss,
}

// security is how a channel is protected.
type security struct {
	policy      string
	mode        ua.MessageSecurityMode
	own, server *x509.Certificate // nil unless it signs
	asymmetric  *uapolicy.EncryptionAlgorithm
}

func noSecurity() security {
	none, _ := uapolicy.Asymmetric(ua.SecurityPolicyURINone, nil, nil) // it takes no keys, so it refuses none
	return security{policy: ua.SecurityPolicyURINone, mode: ua.MessageSecurityModeNone, asymmetric: none}
}

func (s security) signs() bool { return s.mode != ua.MessageSecurityModeNone }

func (s security) encrypts(kind string) bool {
	return s.mode == ua.MessageSecurityModeSignAndEncrypt || s.signs() && kind == kindOpen
}

func (s security) String() string {
	policy := s.policy[strings.LastIndex(s.policy, "#")+1:]
	switch {
	case !s.signs():
		return "no security"
	case s.encrypts(kindMessage):
		return "encrypted by " + policy
	}
	return "signed by " + policy
}

// offer returns the server's endpoint that has just the security that is asked for, or nil.
func offer(offers []*ua.EndpointDescription, asked source.UASecurity) *ua.EndpointDescription {
	mode, allowed := ua.MessageSecurityModeSignAndEncrypt, policies
	switch asked {
	case source.UAEncrypt:
	case source.UASign:
		mode = ua.MessageSecurityModeSign
	case source.UANone:
		mode, allowed = ua.MessageSecurityModeNone, []string{ua.SecurityPolicyURINone}
	}
	for _, policy := range allowed {
		for _, e := range offers {
			if e.SecurityMode == mode && e.SecurityPolicyURI == policy {
				return e
			}
		}
	}
	return nil
}

func describeOffers(offers []*ua.EndpointDescription) string {
	var all []string
	for _, e := range offers {
		all = append(all, security{policy: e.SecurityPolicyURI, mode: e.SecurityMode}.String())
	}
	slices.Sort(all)
	return cmp.Or(strings.Join(slices.Compact(all), ", "), "no endpoint")
}

// terms are how a source connects and signs in to a server.
type terms struct {
	security
	login *ua.UserTokenPolicy
	// password encrypts it, or is nil if the server takes it as it is.
	password *uapolicy.EncryptionAlgorithm
}

// agree picks among a server's offers. Nothing proves that they are the server's, so they can make it fail but never settle for less.
func agree(c source.Config, offers []*ua.EndpointDescription) (t terms, err error) {
	asked := cmp.Or(c.OPCUA.Security, source.UAEncrypt)
	chosen := offer(offers, asked)
	if chosen == nil {
		return t, fmt.Errorf("the source has security: %s, and the server offers only: %s", asked, describeOffers(offers))
	}
	t.security = noSecurity()
	trusted := asked != source.UANone || c.OPCUA.Fingerprint+c.Endpoint.CA != ""
	if trusted {
		if err := checkServer(c, chosen.ServerCertificate); err != nil {
			return t, err
		}
	}
	if asked != source.UANone {
		t.policy, t.mode = chosen.SecurityPolicyURI, chosen.SecurityMode
		var key *rsa.PrivateKey
		if t.own, key, err = loadOwn(c.Endpoint); err != nil {
			return t, err
		}
		if t.server, t.asymmetric, err = keysFor(t.policy, key, chosen.ServerCertificate); err != nil {
			return t, err
		}
	}
	if t.login = pickLogin(chosen, c.Endpoint.User != ""); t.login == nil && c.Endpoint.User == "" {
		return t, errors.New("the server lets nobody in without a name; give the source user and password-file")
	} else if t.login == nil {
		return t, errors.New("the server takes no user name and password")
	}
	if c.Endpoint.User == "" {
		return t, nil
	}
	policy := cmp.Or(t.login.SecurityPolicyURI, t.policy)
	if safe := t.encrypts(kindMessage) || trusted && slices.Contains(policies, policy); !safe && !c.OPCUA.ClearPassword {
		return t, errors.New("the password was not sent, since others could read it; " +
			"use security: encrypt with the server's fingerprint, or allow it by clear-password: true")
	}
	if policy != ua.SecurityPolicyURINone {
		_, t.password, err = keysFor(policy, nil, chosen.ServerCertificate)
	}
	return t, err
}

// pickLogin prefers a way of signing in that encrypts the password well.
func pickLogin(e *ua.EndpointDescription, named bool) (best *ua.UserTokenPolicy) {
	kind := ua.UserTokenTypeAnonymous
	if named {
		kind = ua.UserTokenTypeUserName
	}
	for _, login := range e.UserIdentityTokens {
		if login.TokenType != kind {
			continue
		}
		if slices.Contains(policies, cmp.Or(login.SecurityPolicyURI, e.SecurityPolicyURI)) {
			return login
		}
		best = cmp.Or(best, login)
	}
	return best
}

// identity returns the token that signs in, for the server's nonce.
func (t terms) identity(e source.Endpoint, nonce []byte) (*ua.ExtensionObject, error) {
	if e.User == "" {
		return ua.NewExtensionObject(&ua.AnonymousIdentityToken{PolicyID: t.login.PolicyID}), nil
	}
	token := &ua.UserNameIdentityToken{PolicyID: t.login.PolicyID, UserName: e.User, Password: []byte(e.Password)}
	var err error
	if t.password != nil {
		secret := slices.Concat(binary.LittleEndian.AppendUint32(nil, uint32(len(e.Password)+len(nonce))), token.Password, nonce)
		token.EncryptionAlgorithm = t.password.EncryptionURI()
		token.Password, err = t.password.Encrypt(secret)
	}
	return ua.NewExtensionObject(token), err
}

func keysFor(policy string, own *rsa.PrivateKey, serverChain []byte) (*x509.Certificate, *uapolicy.EncryptionAlgorithm, error) {
	chain, err := parseChain(serverChain)
	if err != nil {
		return nil, nil, err
	}
	public, ok := chain[0].PublicKey.(*rsa.PublicKey)
	if !ok {
		return nil, nil, errors.New("the server's certificate has no RSA key")
	}
	keys, err := uapolicy.Asymmetric(policy, own, public)
	return chain[0], keys, err
}

// parseChain returns the server's certificate, and then those of its issuers that it sends along.
func parseChain(der []byte) ([]*x509.Certificate, error) {
	chain, err := parseCertificates(der)
	if err != nil || len(chain) == 0 {
		return nil, fmt.Errorf("the server's certificate cannot be read: %w", cmp.Or(err, errors.New("it has none")))
	}
	return chain, nil
}

// checkServer refuses a certificate that the source does not trust. One that is itself pinned is trusted whatever its names and dates.
func checkServer(c source.Config, der []byte) error {
	chain, err := parseChain(der)
	if err != nil {
		return err
	}
	found := Fingerprint(chain[0].Raw)
	if c.Endpoint.CA == "" {
		if found != c.OPCUA.Fingerprint {
			return fmt.Errorf("the server's certificate is not the trusted one: its fingerprint is %s", found)
		}
		return nil
	}
	roots, err := loadCertificates(c.Endpoint.CA)
	if err != nil || slices.ContainsFunc(roots, chain[0].Equal) {
		return err
	}
	u, err := url.Parse(c.Endpoint.URL)
	if err == nil {
		_, err = x509.ParseCertificate(chain[0].Raw) // an authority can vouch only for one that is read whole
	}
	if err == nil {
		_, err = chain[0].Verify(x509.VerifyOptions{
			DNSName: u.Hostname(), Roots: poolOf(roots), Intermediates: poolOf(chain[1:]),
			KeyUsages: []x509.ExtKeyUsage{x509.ExtKeyUsageAny},
		})
	}
	if err != nil {
		return fmt.Errorf("the server's certificate, with the fingerprint %s, is not trusted by %s: %w", found, c.Endpoint.CA, err)
	}
	return nil
}

func poolOf(certificates []*x509.Certificate) *x509.CertPool {
	pool := x509.NewCertPool()
	for _, certificate := range certificates {
		pool.AddCert(certificate)
	}
	return pool
}
