package gateway

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/encoding/gzip"
	pb "google.golang.org/grpc/interop/grpc_testing"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/keyward/keyward/internal/kwtest"
)

// service echoes payloads and some metadata, and ends a call with the status that a message asks for.
type service struct {
	pb.UnimplementedTestServiceServer
}

func asked(s *pb.EchoStatus) error {
	if s == nil {
		return nil
	}
	detailed, _ := status.New(codes.Code(s.Code), s.Message).WithDetails(s)
	return detailed.Err()
}

func (service) UnaryCall(ctx context.Context, in *pb.SimpleRequest) (*pb.SimpleResponse, error) {
	got, _ := metadata.FromIncomingContext(ctx)
	_, hasDeadline := ctx.Deadline()
	_ = grpc.SetTrailer(ctx, metadata.MD{"echo-bin": got["echo-bin"], "deadline": {fmt.Sprint(hasDeadline)}})
	if err := asked(in.ResponseStatus); err != nil {
		return nil, err
	}
	_ = grpc.SetHeader(ctx, metadata.MD{"echo": got["echo"]})
	out := &pb.SimpleResponse{Payload: in.Payload}
	if in.FillUsername {
		out.Username = strings.Join(append(got["keyward-key-id"], got["authorization"]...), " ")
	}
	return out, nil
}

func (service) StreamingInputCall(stream pb.TestService_StreamingInputCallServer) error {
	for total := 0; ; {
		in, err := stream.Recv()
		if err != nil {
			return stream.SendAndClose(&pb.StreamingInputCallResponse{AggregatedPayloadSize: int32(total)})
		}
		total += len(in.Payload.Body)
	}
}

func (service) StreamingOutputCall(
	in *pb.StreamingOutputCallRequest, stream pb.TestService_StreamingOutputCallServer,
) error {
	for range in.ResponseParameters {
		_ = stream.Send(&pb.StreamingOutputCallResponse{Payload: in.Payload})
	}
	return asked(in.ResponseStatus)
}

func (service) FullDuplexCall(stream pb.TestService_FullDuplexCallServer) error {
	for {
		in, err := stream.Recv()
		if err != nil || in.ResponseStatus != nil {
			return asked(in.GetResponseStatus())
		}
		_ = stream.Send(&pb.StreamingOutputCallResponse{Payload: in.Payload})
	}
}

func secured(config *tls.Config) credentials.TransportCredentials {
	if config == nil {
		return insecure.NewCredentials()
	}
	return credentials.NewTLS(config)
}

func startService(t *testing.T, config *tls.Config) (server *grpc.Server, address string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	kwtest.Check(t, err)
	server = grpc.NewServer(grpc.Creds(secured(config)))
	pb.RegisterTestServiceServer(server, service{})
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(server.Stop)
	return server, listener.Addr().String()
}

func dialService(t *testing.T, address string, config *tls.Config) pb.TestServiceClient {
	conn, err := grpc.NewClient("passthrough:///"+address, grpc.WithTransportCredentials(secured(config)),
		grpc.WithNoProxy())
	kwtest.Check(t, err)
	t.Cleanup(func() { conn.Close() })
	return pb.NewTestServiceClient(conn)
}

func calling(t *testing.T, key string, pairs ...string) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	return metadata.AppendToOutgoingContext(ctx, append(pairs, "authorization", "Bearer "+key)...)
}

func payload(size int) *pb.Payload { return &pb.Payload{Body: content(0, size)} }

// transcript makes a call of every kind, and writes down all that the client learns.
func transcript(ctx context.Context, t *testing.T, c pb.TestServiceClient) (lines []string) {
	var header, trailer metadata.MD
	options := []grpc.CallOption{grpc.Header(&header), grpc.Trailer(&trailer)}
	note := func(what string, size int, err error) {
		header.Delete("x-request-id")
		trailer.Delete("x-request-id")
		s := status.Convert(err)
		lines = append(lines,
			fmt.Sprintf("%s: %d, %s %q %v, %q %q", what, size, s.Code(), s.Message(), s.Details(), header, trailer))
		header, trailer = nil, nil
	}
	notFound := &pb.EchoStatus{Code: int32(codes.NotFound), Message: "no such thing: é, 100%\n"}

	for _, in := range []*pb.SimpleRequest{{}, {Payload: payload(3 << 20)}, {ResponseStatus: notFound}} {
		out, err := c.UnaryCall(ctx, in, options...)
		note("unary", len(out.GetPayload().GetBody()), err)
	}
	out, err := c.UnaryCall(ctx, &pb.SimpleRequest{Payload: payload(5000)},
		append(options, grpc.UseCompressor(gzip.Name))...)
	note("compressed", len(out.GetPayload().GetBody()), err)
	_, err = c.EmptyCall(ctx, &pb.Empty{}, options...)
	note("not implemented", 0, err)

	up, err := c.StreamingInputCall(ctx, options...)
	kwtest.Check(t, err)
	for range 20 {
		kwtest.Check(t, up.Send(&pb.StreamingInputCallRequest{Payload: payload(100_000)}))
	}
	total, err := up.CloseAndRecv()
	note("from the client", int(total.GetAggregatedPayloadSize()), err)

	for _, in := range []*pb.StreamingOutputCallRequest{
		{}, {ResponseStatus: notFound},
		{ResponseParameters: make([]*pb.ResponseParameters, 3), ResponseStatus: notFound},
	} {
		down, err := c.StreamingOutputCall(ctx, in, options...)
		count := -1
		for ; err == nil; count++ {
			_, err = down.Recv()
		}
		note("from the server", count, err)
	}

	// The server ends these while the client could still send.
	for _, rounds := range []int{0, 3} {
		both, err := c.FullDuplexCall(ctx, options...)
		kwtest.Check(t, err)
		for range rounds {
			echoes(t, both)
		}
		kwtest.Check(t, both.Send(&pb.StreamingOutputCallRequest{ResponseStatus: notFound}))
		_, err = both.Recv()
		note("both ways", rounds, err)
	}
	return lines
}

func echoes(t *testing.T, stream pb.TestService_FullDuplexCallClient) {
	t.Helper()
	kwtest.Check(t, stream.Send(&pb.StreamingOutputCallRequest{Payload: payload(7)}))
	if out, err := stream.Recv(); len(out.GetPayload().GetBody()) != 7 {
		t.Fatalf("the stream gave %v and %v", out, err)
	}
}

func TestAGRPCCallThroughTheGatewayIsTheDirectOne(t *testing.T) {
	t.Parallel()
	ca := newAuthority(t)
	for scheme, serverTLS := range map[string]*tls.Config{
		"http": nil, "https": {Certificates: []tls.Certificate{ca.pair}},
	} {
		_, address := startService(t, serverTLS)
		rules := fmt.Sprintf(`
tenancy: single
routes: [{grpc: grpc.testing.TestService, scope: "api:read", upstream: "%s://%s"}]
`, scheme, address)
		clientTLS := map[string]*tls.Config{"http": nil, "https": ca.client()}
		for outer, config := range clientTLS {
			t.Run(outer+" to "+scheme, func(t *testing.T) {
				_, key, gateway := ca.startGateway(t, rules, config != nil)
				ctx := calling(t, key.Value, "echo", "a", "echo", "b", "echo-bin", "\x00\xff",
					"keyward-key-id", "forged")
				through := dialService(t, gateway, config)
				want := transcript(ctx, t, dialService(t, address, clientTLS[scheme]))
				diff := cmp.Diff(want, transcript(ctx, t, through))
				if diff != "" || !strings.Contains(want[2], "NotFound") {
					t.Errorf("the calls differ (-direct +through):\n%s", diff)
				}
				out, err := through.UnaryCall(ctx, &pb.SimpleRequest{FillUsername: true})
				if out.GetUsername() != key.ID {
					t.Errorf("the service was told %q, or %v", out.GetUsername(), err)
				}
			})
		}
	}
}

func ends(t *testing.T, err error, code codes.Code, message string) {
	t.Helper()
	if s := status.Convert(err); s.Code() != code || !strings.HasPrefix(s.Message(), message) {
		t.Errorf("the call ended with %v, want %s and %q", err, code, message)
	}
}

func newServiceSite(t *testing.T) (*site, *grpc.Server, pb.TestServiceClient) {
	server, address := startService(t, nil)
	s := newSite(t, kwtest.InProcess, strings.ReplaceAll(`
tenancy: single
routes:
  - {grpc: grpc.testing.TestService/UnaryCall, scope: "projects:read", upstream: "http://SERVICE"}
  - {grpc: grpc.testing.TestService/FullDuplexCall, scope: "projects:read", upstream: "http://SERVICE"}
`, "SERVICE", address), nil)
	return s, server, dialService(t, s.gateway, nil)
}

func TestRefusalsAreGRPCStatuses(t *testing.T) {
	t.Parallel()
	s, server, gateway := newServiceSite(t)
	inner := grpc.NewServer()
	pb.RegisterTestServiceServer(inner, service{})
	guarded := httptest.NewUnstartedServer(s.guard(t).Require("projects:read")(inner))
	guarded.Config.Protocols = new(http.Protocols)
	guarded.Config.Protocols.SetUnencryptedHTTP2(true)
	guarded.Start()
	t.Cleanup(guarded.Close)

	for _, c := range []pb.TestServiceClient{gateway, dialService(t, guarded.Listener.Addr().String(), nil)} {
		call := func(key string) (trailer metadata.MD, err error) {
			_, err = c.UnaryCall(calling(t, key), &pb.SimpleRequest{Payload: payload(2 << 20)}, grpc.Trailer(&trailer))
			return trailer, err
		}
		trailer, err := call("kw_sk_unknown")
		ends(t, err, codes.Unauthenticated, "unauthenticated: the credential is missing")
		s.row(t, strings.Join(trailer["x-request-id"], ""), 401).
			Has(t, M{"endpoint": "/grpc.testing.TestService/UnaryCall"})
		_, err = call(s.NewKey(M{"scopes": []string{"projects:write"}}).Value)
		ends(t, err, codes.PermissionDenied, "insufficient_scope: ")
		limited := s.reader(perMinute(1)).Value
		_, err = call(limited)
		ends(t, err, codes.OK, "")
		trailer, err = call(limited)
		if ends(t, err, codes.ResourceExhausted, "rate_limited: "); strings.Join(trailer["retry-after"], "") != "60" {
			t.Errorf("the trailers are %v", trailer)
		}
	}

	key := s.reader(nil).Value
	_, err := gateway.EmptyCall(calling(t, key), &pb.Empty{})
	ends(t, err, codes.PermissionDenied, "no_route: ")
	_, err = gateway.UnaryCall(calling(t, key, "x-request-id", "missing"), &pb.SimpleRequest{
		ResponseStatus: &pb.EchoStatus{Code: 5},
	})
	ends(t, err, codes.NotFound, "")
	s.row(t, "missing", 404).Has(t, M{"code": "VALID"})
	server.Stop()
	_, err = gateway.UnaryCall(calling(t, key), &pb.SimpleRequest{})
	ends(t, err, codes.Unavailable, "bad_gateway: ")
}

func TestAGRPCStreamThatIsBrokenOffEndsWithAStatus(t *testing.T) {
	t.Parallel()
	open := func(c pb.TestServiceClient, key, id string) pb.TestService_FullDuplexCallClient {
		stream, err := c.FullDuplexCall(calling(t, key, "x-request-id", id))
		kwtest.Check(t, err)
		echoes(t, stream)
		return stream
	}
	s, server, c := newServiceSite(t)
	key := s.reader(nil)
	revoked, done, orphaned := open(c, key.Value, "revoked"), open(c, s.reader(nil).Value, "done"), open(c,
		s.reader(nil).Value, "orphaned")
	s.Delete(key.Path).Is(200)
	_, err := revoked.Recv()
	ends(t, err, codes.Unauthenticated, "unauthenticated: ")
	s.row(t, "revoked", 401)

	echoes(t, done)
	kwtest.Check(t, done.CloseSend())
	if _, err := done.Recv(); !errors.Is(err, io.EOF) {
		t.Errorf("a stream that the client closed ended with %v", err)
	}
	server.Stop()
	_, err = orphaned.Recv()
	ends(t, err, codes.Unavailable, "bad_gateway: ")
	s.row(t, "orphaned", 502)

	s, _, c = newServiceSite(t)
	endless := open(c, s.reader(nil).Value, "endless")
	s.Stop()
	_, err = endless.Recv()
	ends(t, err, codes.Unavailable, "unavailable: the gateway is stopping")
}
