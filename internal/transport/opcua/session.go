package opcua

import (
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/source"
	"github.com/retakt/retakt/internal/transport/endpoint"
)

const (
	// leastLifetime is how long a server keeps a session and its subscription after the last request.
	leastLifetime = time.Minute
	firstBatch    = 250     // operations in one request, until the server says that they are too many
	maxReferences = 200_000 // that one browse may bring
)

// session is signed in to a server.
type session struct {
	*channel
	batch      int
	namespaces []string
}

// discover returns a server's offers, which the standard lets anyone ask for without security.
func discover(ctx context.Context, e source.Endpoint) ([]*ua.EndpointDescription, error) {
	c, err := dial(ctx, e.URL, e.Timeout, noSecurity())
	if err != nil {
		return nil, err
	}
	defer c.close()
	var reply ua.GetEndpointsResponse
	err = c.call(ctx, &ua.GetEndpointsRequest{EndpointURL: e.URL}, &reply)
	return slices.DeleteFunc(reply.Endpoints, isOtherTransport), err
}

// isOtherTransport reports whether an endpoint is for HTTPS or WebSockets. Its security and logins need not be those of TCP.
func isOtherTransport(e *ua.EndpointDescription) bool {
	scheme, _, named := strings.Cut(strings.ToLower(e.EndpointURL), "://")
	profile := path.Base(e.TransportProfileURI)
	return named && scheme != "opc.tcp" || strings.HasPrefix(profile, "https") || strings.HasPrefix(profile, "wss")
}

func connect(ctx context.Context, c source.Config, offers []*ua.EndpointDescription) (*session, error) {
	t, err := agree(c, offers)
	if err != nil {
		return nil, err
	}
	s := &session{batch: firstBatch}
	if s.channel, err = dial(ctx, c.Endpoint.URL, c.Endpoint.Timeout, t.security); err == nil {
		if err = s.signIn(ctx, t, c); err == nil {
			return s, nil
		}
		s.close()
	}
	switch {
	case hasStatus(err, ua.StatusBadUserAccessDenied, ua.StatusBadIdentityTokenRejected, ua.StatusBadIdentityTokenInvalid):
		if c.Endpoint.User == "" {
			return nil, fmt.Errorf("%w; it may want user and password-file", err)
		}
		return nil, endpoint.Wait{Err: fmt.Errorf("the user or the password is refused: %w", err), For: endpoint.AfterRefusal}
	case t.signs() && (errors.Is(err, errClosed) || hasStatus(err, ua.StatusBadSecurityChecksFailed, ua.StatusBadCertificateUntrusted)):
		return nil, fmt.Errorf("%w; does it trust %s, whose SHA-1 thumbprint is %s?", err, c.Endpoint.Cert, Thumbprint(t.own.Raw))
	}
	return nil, err
}

func (s *session) lifetime() time.Duration { return max(leastLifetime, 4*s.timeout) }

func (s *session) signIn(ctx context.Context, t terms, c source.Config) error {
	create := &ua.CreateSessionRequest{
		ClientDescription: &ua.ApplicationDescription{
			ApplicationURI: "urn:retakt", ProductURI: "urn:retakt", ApplicationName: ua.NewLocalizedText("Retakt"),
			ApplicationType: ua.ApplicationTypeClient,
		},
		EndpointURL: c.Endpoint.URL, SessionName: "Retakt " + c.Name, ClientNonce: nonce(),
		RequestedSessionTimeout: float64(s.lifetime().Milliseconds()), MaxResponseMessageSize: events.MaxMessage,
	}
	if s.signs() {
		create.ClientDescription.ApplicationURI, create.ClientCertificate = s.own.URIs[0].String(), s.own.Raw
	}
	var created ua.CreateSessionResponse
	if err := s.call(ctx, create, &created); err != nil {
		return err
	}
	s.session = created.AuthenticationToken
	identity, err := t.identity(c.Endpoint, created.ServerNonce)
	if err != nil {
		return err
	}
	proof := &ua.SignatureData{}
	if s.signs() {
		if s.asymmetric.VerifySignature(slices.Concat(s.own.Raw, create.ClientNonce), created.ServerSignature.Signature) != nil {
			return errTampered
		}
		proof.Algorithm = s.asymmetric.SignatureURI()
		if proof.Signature, err = s.asymmetric.Signature(slices.Concat(s.server.Raw, created.ServerNonce)); err != nil {
			return err
		}
	}
	activate := &ua.ActivateSessionRequest{
		ClientSignature: proof, LocaleIDs: []string{"en"}, UserIdentityToken: identity, UserTokenSignature: &ua.SignatureData{},
	}
	return s.call(ctx, activate, &ua.ActivateSessionResponse{})
}

// close frees the session at once, since a controller has room for only a few.
func (s *session) close() {
	// If this fails, the server ends it after its lifetime.
	_ = s.exchange(context.Background(), farewell, kindMessage, &ua.CloseSessionRequest{DeleteSubscriptions: true},
		&ua.CloseSessionResponse{})
	s.channel.close()
}

// inBatches asks for each operation's result, in requests as large as the server takes.
func inBatches[Operation, Result any](s *session, all []Operation, ask func([]Operation) ([]Result, error)) (results []Result, err error) {
	for len(results) < len(all) {
		batch := all[len(results):min(len(results)+s.batch, len(all))]
		switch more, err := ask(batch); {
		case len(batch) > 1 && hasStatus(err, ua.StatusBadTooManyOperations, ua.StatusBadRequestTooLarge, ua.StatusBadResponseTooLarge,
			ua.StatusBadEncodingLimitsExceeded):
			s.batch = len(batch) / 2
		case err != nil:
			return nil, err
		case len(more) != len(batch):
			return nil, fmt.Errorf("the server gives %d results for %d operations", len(more), len(batch))
		default:
			results = append(results, more...)
		}
	}
	return results, nil
}

func attributeOf(node *ua.NodeID, attribute ua.AttributeID) *ua.ReadValueID {
	return &ua.ReadValueID{NodeID: node, AttributeID: attribute, DataEncoding: &ua.QualifiedName{}}
}

func (s *session) read(ctx context.Context, attribute ua.AttributeID, nodes ...*ua.NodeID) ([]value, error) {
	return inBatches(s, nodes, func(batch []*ua.NodeID) (values []value, err error) {
		request, reply := &ua.ReadRequest{TimestampsToReturn: ua.TimestampsToReturnNeither}, &ua.ReadResponse{}
		for _, node := range batch {
			request.NodesToRead = append(request.NodesToRead, attributeOf(node, attribute))
		}
		if err := s.call(ctx, request, reply); err != nil {
			return nil, err
		}
		for _, result := range reply.Results {
			values = append(values, valueOf(result))
		}
		return values, nil
	})
}

func (s *session) readNamespaces(ctx context.Context) error {
	list := attributeOf(ua.NewNumericNodeID(0, id.Server_NamespaceArray), ua.AttributeIDValue)
	var reply ua.ReadResponse
	err := s.call(ctx, &ua.ReadRequest{TimestampsToReturn: ua.TimestampsToReturnNeither, NodesToRead: []*ua.ReadValueID{list}}, &reply)
	if s.namespaces = nil; err == nil && len(reply.Results) == 1 {
		s.namespaces, _ = reply.Results[0].Value.Value().([]string)
	}
	return err
}

// child is an object or a variable below another node.
type child struct {
	node             *ua.NodeID
	name             string
	variable, folder bool
}

// children returns those of each node. A node that may not be browsed has none.
func (s *session) children(ctx context.Context, nodes []*ua.NodeID) ([][]child, error) {
	total := 0
	return inBatches(s, nodes, func(batch []*ua.NodeID) ([][]child, error) {
		results, err := s.browse(ctx, batch...)
		lists := make([][]child, len(results))
		// A server has few continuation points, so those that it gave are used up before any node is asked for again.
		for x := 0; x < len(results) && err == nil; x++ {
			lists[x], err = s.follow(ctx, results[x], &total)
		}
		for x := 0; x < min(len(results), len(batch)) && err == nil; x++ {
			if code := results[x].StatusCode; code == ua.StatusBadNoContinuationPoints || code == ua.StatusBadContinuationPointInvalid {
				var again []*ua.BrowseResult
				if again, err = s.browse(ctx, batch[x]); len(again) == 1 {
					lists[x], err = s.follow(ctx, again[0], &total)
				}
			}
		}
		return lists, err
	})
}

func (s *session) browse(ctx context.Context, nodes ...*ua.NodeID) ([]*ua.BrowseResult, error) {
	request, reply := &ua.BrowseRequest{View: &ua.ViewDescription{ViewID: ua.NewTwoByteNodeID(0)}}, &ua.BrowseResponse{}
	for _, node := range nodes {
		request.NodesToBrowse = append(request.NodesToBrowse, &ua.BrowseDescription{
			NodeID: node, ReferenceTypeID: ua.NewNumericNodeID(0, id.HierarchicalReferences), IncludeSubtypes: true,
			NodeClassMask: uint32(ua.NodeClassObject | ua.NodeClassVariable),
			ResultMask:    uint32(ua.BrowseResultMaskNodeClass | ua.BrowseResultMaskBrowseName | ua.BrowseResultMaskTypeDefinition),
		})
	}
	if err := s.call(ctx, request, reply); err != nil {
		return nil, err
	}
	return reply.Results, nil
}

// follow reads a result to its end, and leaves in it the status of its last part.
func (s *session) follow(ctx context.Context, result *ua.BrowseResult, total *int) (list []child, err error) {
	for {
		// A part that is empty counts too, so that a server cannot lead on for ever.
		if *total += max(len(result.References), min(len(result.ContinuationPoint), 1)*100); *total > maxReferences {
			return nil, fmt.Errorf("the server has more than %d nodes on one level; name the nodes by their ids", maxReferences)
		}
		for _, r := range result.References {
			if node := s.local(r.NodeID); node != nil {
				kind := r.TypeDefinition.NodeID
				folder := kind.Namespace() == 0 && kind.IntID() == id.FolderType
				list = append(list, child{node, clip(r.BrowseName.Name), r.NodeClass == ua.NodeClassVariable, folder})
			}
		}
		if len(result.ContinuationPoint) == 0 {
			return list, nil
		}
		var reply ua.BrowseNextResponse
		err := s.call(ctx, &ua.BrowseNextRequest{ContinuationPoints: [][]byte{result.ContinuationPoint}}, &reply)
		if err != nil || len(reply.Results) != 1 {
			return list, err
		}
		*result = *reply.Results[0]
	}
}
