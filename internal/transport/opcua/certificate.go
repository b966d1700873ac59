package opcua

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/hex"
	"encoding/pem"
	"errors"
	"fmt"
	"net/url"
	"os"
	"time"

	"github.com/retakt/retakt/internal/source"
)

const (
	// certificateYears is long, because a certificate that runs out stops a source until someone visits each machine.
	certificateYears = 20
	// UsualBits is the size of key that every server with Basic256Sha256 takes.
	UsualBits = 2048
)

// Fingerprint returns a certificate's SHA-256 in hex.
func Fingerprint(der []byte) string {
	sum := sha256.Sum256(der)
	return hex.EncodeToString(sum[:])
}

// Thumbprint returns a certificate's SHA-1 in hex, which is what most servers show.
func Thumbprint(der []byte) string {
	sum := sha1.Sum(der)
	return hex.EncodeToString(sum[:])
}

// Certificate is that of an OPC UA application, with its key.
type Certificate struct{ DER, PEM, KeyPEM []byte }

// NewCertificate makes a self-signed one for a host, as OPC 10000-6, 6.2.2 describes it.
func NewCertificate(host string, bits int, now time.Time) (Certificate, error) {
	key, err := rsa.GenerateKey(rand.Reader, bits)
	if err != nil {
		return Certificate{}, err
	}
	keyID := sha1.Sum(x509.MarshalPKCS1PublicKey(&key.PublicKey))
	template := &x509.Certificate{
		Subject:   pkix.Name{CommonName: "Retakt@" + host, Organization: []string{"Retakt"}},
		NotBefore: now.AddDate(0, 0, -7), // a controller's clock may be behind
		NotAfter:  now.AddDate(certificateYears, 0, 0),
		KeyUsage: x509.KeyUsageDigitalSignature | x509.KeyUsageContentCommitment | x509.KeyUsageKeyEncipherment |
			x509.KeyUsageDataEncipherment | x509.KeyUsageCertSign,
		ExtKeyUsage:           []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth, x509.ExtKeyUsageServerAuth},
		BasicConstraintsValid: true,
		SubjectKeyId:          keyID[:],
		AuthorityKeyId:        keyID[:],
		DNSNames:              []string{host},
		URIs:                  []*url.URL{{Scheme: "urn", Opaque: host + ":retakt"}},
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, &key.PublicKey, key)
	return Certificate{
		DER: der, PEM: pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}),
		KeyPEM: pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(key)}),
	}, err
}

// Save writes name.key, name.pem and name.der: all of them or none, and never in place of another.
func (c Certificate) Save(name string) error {
	var written []string
	for _, file := range []struct {
		path    string
		content []byte
		mode    os.FileMode
	}{{name + ".key", c.KeyPEM, 0o600}, {name + ".pem", c.PEM, 0o644}, {name + ".der", c.DER, 0o644}} {
		f, err := os.OpenFile(file.path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, file.mode)
		if err == nil {
			written = append(written, file.path)
			_, err = f.Write(file.content)
			err = errors.Join(err, f.Sync(), f.Close())
		}
		if err != nil {
			for _, path := range written {
				_ = os.Remove(path) // err says more
			}
			return err
		}
	}
	return nil
}

func loadOwn(e source.Endpoint) (*x509.Certificate, *rsa.PrivateKey, error) {
	pair, err := tls.LoadX509KeyPair(e.Cert, e.Key)
	if err != nil {
		return nil, nil, fmt.Errorf("the certificate %q and its key %q: %w", e.Cert, e.Key, err)
	}
	key, ok := pair.PrivateKey.(*rsa.PrivateKey)
	if !ok || len(pair.Leaf.URIs) == 0 {
		return nil, nil, fmt.Errorf("%s needs an RSA key and an application URI; `retakt certificate` makes such a one", e.Cert)
	}
	return pair.Leaf, key, nil
}

// parseCertificates also takes those that bend a rule of X.509, as controllers' do in their names and extensions.
// Such a one has only its bytes and its key, which is enough to pin it and to talk to its owner.
func parseCertificates(der []byte) (all []*x509.Certificate, err error) {
	for len(der) > 0 {
		var outline struct {
			Raw  asn1.RawContent
			Body struct {
				Version                                        int `asn1:"optional,explicit,tag:0"`
				Serial, Algorithm, Issuer, Dates, Subject, Key asn1.RawValue
			}
		}
		if der, err = asn1.Unmarshal(der, &outline); err != nil {
			return nil, errors.New("it is not in X.509's form")
		}
		certificate, err := x509.ParseCertificate(outline.Raw)
		if err != nil {
			certificate = &x509.Certificate{Raw: outline.Raw}
			if certificate.PublicKey, err = x509.ParsePKIXPublicKey(outline.Body.Key.FullBytes); err != nil {
				return nil, err
			}
		}
		all = append(all, certificate)
	}
	return all, nil
}

// loadCertificates reads PEM, or the DER that servers export.
func loadCertificates(path string) ([]*x509.Certificate, error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var der []byte
	for block, rest := pem.Decode(content); block != nil; block, rest = pem.Decode(rest) {
		if block.Type == "CERTIFICATE" {
			der = append(der, block.Bytes...)
		}
	}
	if der == nil {
		der = content
	}
	all, err := parseCertificates(der)
	if err != nil || len(all) == 0 {
		return nil, fmt.Errorf("%s holds no certificate in PEM or DER", path)
	}
	return all, nil
}

func checkFiles(e source.Endpoint) (err error) {
	if e.CA != "" {
		_, err = loadCertificates(e.CA)
	}
	if err == nil && e.Cert != "" {
		_, _, err = loadOwn(e)
	}
	return err
}
