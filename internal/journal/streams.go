package journal

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	// attempt bounds one request. It is shorter than an election, so that a new
	// stream leader is found soon.
	attempt = 2 * time.Second
	pause   = 100 * time.Millisecond
	// bucketStream starts the name of the stream behind a key-value bucket.
	bucketStream = "KV_"
)

// retry repeats a request until the server answers it or ctx ends.
func retry[T any](ctx context.Context, request func(context.Context) (T, error)) (T, error) {
	for {
		once, cancel := context.WithTimeout(ctx, attempt)
		result, err := request(once)
		cancel()
		if err == nil || !Transient(err) {
			return result, err
		}
		select {
		case <-ctx.Done():
			return result, errors.Join(context.Cause(ctx), err)
		case <-time.After(pause):
		}
	}
}

// Transient reports whether an error may pass, as those of an outage or an election do.
func Transient(err error) bool {
	if api, ok := errors.AsType[*jetstream.APIError](err); ok {
		const clusterNotAvailable, streamOffline, notLeader, noPeers = 10008, 10118, 10009, 10005
		return api.ErrorCode == clusterNotAvailable || api.ErrorCode == streamOffline || api.ErrorCode == notLeader || api.ErrorCode == noPeers
	}
	for _, passing := range []error{
		context.DeadlineExceeded, context.Canceled, nats.ErrTimeout, nats.ErrNoResponders, jetstream.ErrNoStreamResponse,
		nats.ErrConnectionReconnecting, nats.ErrReconnectBufExceeded, nats.ErrDisconnected, nats.ErrHeadersNotSupported,
	} {
		if errors.Is(err, passing) {
			return true
		}
	}
	return false
}

// Ensure creates a stream, or returns it as it is but with at least the replicas
// asked for. It waits for the server until ctx ends.
func Ensure(ctx context.Context, js jetstream.JetStream, config jetstream.StreamConfig) (jetstream.Stream, error) {
	stream, err := retry(ctx, func(ctx context.Context) (jetstream.Stream, error) {
		stream, err := js.Stream(ctx, config.Name)
		if errors.Is(err, jetstream.ErrStreamNotFound) {
			if stream, err = js.CreateStream(ctx, config); errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) {
				return js.Stream(ctx, config.Name)
			}
		}
		if err != nil {
			return nil, err
		}
		return replicate(ctx, js, stream, config.Replicas)
	})
	if err != nil {
		return nil, fmt.Errorf("stream %s: %w", config.Name, err)
	}
	return stream, nil
}

func ensureBucket(ctx context.Context, js jetstream.JetStream, config jetstream.KeyValueConfig) (jetstream.KeyValue, error) {
	return retry(ctx, func(ctx context.Context) (jetstream.KeyValue, error) {
		stream, err := js.Stream(ctx, bucketStream+config.Bucket)
		if errors.Is(err, jetstream.ErrStreamNotFound) {
			return js.CreateKeyValue(ctx, config)
		}
		if err == nil {
			_, err = replicate(ctx, js, stream, config.Replicas)
		}
		if err != nil {
			return nil, err
		}
		return js.KeyValue(ctx, config.Bucket)
	})
}

func replicate(ctx context.Context, js jetstream.JetStream, stream jetstream.Stream, replicas int) (jetstream.Stream, error) {
	config := stream.CachedInfo().Config
	if config.Replicas >= replicas {
		return stream, nil
	}
	config.Replicas = replicas
	return js.UpdateStream(ctx, config)
}

// Purge drops a stream's messages before seq.
func Purge(ctx context.Context, stream jetstream.Stream, seq uint64) error {
	if seq <= 1 {
		return nil // the server would take it for "all"
	}
	_, err := retry(ctx, func(ctx context.Context) (bool, error) {
		return true, stream.Purge(ctx, jetstream.WithPurgeSequence(seq))
	})
	return err
}
