package transport

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"time"
)

// Dialable returns loopback for an address that listens on every interface.
func Dialable(address string) string {
	host, port, _ := net.SplitHostPort(address)
	if ip := net.ParseIP(host); host == "" || ip != nil && ip.IsUnspecified() {
		return net.JoinHostPort("127.0.0.1", port)
	}
	return address
}

// trustEachOther returns a client configuration that accepts exactly the
// listener's certificate, whatever its names. If the listener asks for client
// certificates, it is made to accept one that exists only in this process.
func trustEachOther(listener *tls.Config) (*tls.Config, error) {
	client := &tls.Config{
		MinVersion: tls.VersionTLS12, InsecureSkipVerify: true, // VerifyConnection pins the certificate instead
		VerifyConnection: func(state tls.ConnectionState) error {
			if !bytes.Equal(state.PeerCertificates[0].Raw, listener.Certificates[0].Certificate[0]) {
				return errors.New("this is not the embedded broker")
			}
			return nil
		},
	}
	if listener.ClientCAs == nil {
		return client, nil
	}
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	template := &x509.Certificate{
		NotBefore: time.Unix(0, 0), NotAfter: time.Now().AddDate(100, 0, 0), ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth},
	}
	template.Subject.CommonName = "retakt itself"
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return nil, err
	}
	leaf, err := x509.ParseCertificate(der)
	if err != nil {
		return nil, err
	}
	listener.ClientCAs = listener.ClientCAs.Clone()
	listener.ClientCAs.AddCert(leaf)
	client.Certificates = []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: key}}
	return client, nil
}
