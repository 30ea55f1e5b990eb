package ratelimit

import (
	"context"
	"errors"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/logging"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/secret"
)

const (
	redisPrefix  = "keyward:limit:"
	redisTimeout = 2 * time.Second
)

// take does what Memory.Take does, on Redis's clock. ARGV has each bucket's limit and window, and
// the answer has each one's count before this request, and the milliseconds that it has left.
var take = redis.NewScript(`
local windows, allowed = {}, true
for i, key in ipairs(KEYS) do
  local used, left, longest = tonumber(redis.call('GET', key) or 0), redis.call('PTTL', key), tonumber(ARGV[2*i])
  if left < 0 or left > longest then
    left = longest
    redis.call('PEXPIRE', key, ARGV[2*i])
  end
  allowed = allowed and used < tonumber(ARGV[2*i-1])
  windows[2*i-1], windows[2*i] = used, math.max(left, 1)
end
if allowed then
  for i, key in ipairs(KEYS) do
    if redis.call('INCR', key) == 1 then redis.call('PEXPIRE', key, ARGV[2*i]) end
  end
end
return windows`)

// The client would write each failure to standard error, in a format of its own.
func init() { logging.Disable() }

// Redis is exact across nodes. While Redis is away, it leaves the counting to a fallback.
type Redis struct {
	options  *redis.Options
	client   atomic.Pointer[redis.Client]
	fallback Limiter
	log      *slog.Logger
	away     atomic.Bool
}

// NewRedis reads a redis:// or rediss:// URL. It does not connect.
func NewRedis(url secret.Value, fallback Limiter, log *slog.Logger) (*Redis, error) {
	options, err := redis.ParseURL(url.Reveal())
	if err != nil {
		// The parser's message may quote the password.
		return nil, errors.New("--redis-url cannot be read; write it as redis://:password@host:6379/0")
	}
	// No retries: a script that ran, and whose answer was lost, would count twice.
	options.MaxRetries, options.DialerRetries, options.ContextTimeoutEnabled = -1, 1, true
	r := &Redis{options: options, fallback: fallback, log: log}
	r.reconnect()
	return r, nil
}

// reconnect drops every connection. After a failover they may all be silent, and each would take a timeout to tell.
func (r *Redis) reconnect() {
	if old := r.client.Swap(redis.NewClient(new(*r.options))); old != nil {
		_ = old.Close() // nothing more is wanted of it
	}
}

// Take implements Limiter.
func (r *Redis) Take(ctx context.Context, buckets []Bucket, now access.Time) Result {
	if r.away.Load() {
		return r.fallback.Take(ctx, buckets, now)
	}
	var keys []string
	var args []any
	for _, b := range buckets {
		keys, args = append(keys, redisPrefix+b.ID), append(args, b.Limit, b.WindowSeconds*1000)
	}
	// A client that hangs up says nothing about Redis.
	bounded, cancel := context.WithTimeout(context.WithoutCancel(ctx), redisTimeout)
	defer cancel()
	counts, err := take.Run(bounded, r.client.Load(), keys, args...).Int64Slice()
	if err != nil {
		r.note(err)
		return r.fallback.Take(ctx, buckets, now)
	}
	windows := make([]window, len(buckets))
	for i := range windows {
		windows[i] = window{used: counts[2*i], ends: now + access.Time(counts[2*i+1])}
	}
	return judge(buckets, windows, now)
}

// Clear implements Limiter.
func (r *Redis) Clear(ctx context.Context, id string) {
	r.fallback.Clear(ctx, id)
	if !r.away.Load() {
		bounded, cancel := context.WithTimeout(ctx, redisTimeout)
		defer cancel()
		r.client.Load().Del(bounded, redisPrefix+id) // if this fails, the bucket ends with its window
	}
}

// Probe finds out whether Redis can count, so that no request has to wait to learn that it is back.
func (r *Redis) Probe(ctx context.Context) {
	bounded, cancel := context.WithTimeout(ctx, redisTimeout)
	defer cancel()
	if r.away.Load() {
		r.reconnect()
	}
	err := take.Run(bounded, r.client.Load(), []string{redisPrefix + "probe"}, 1<<30, 1000).Err()
	if ctx.Err() == nil {
		r.note(err)
	}
}

// Away reports whether the fallback is counting.
func (r *Redis) Away() bool { return r.away.Load() }

func (r *Redis) note(err error) {
	switch was := r.away.Swap(err != nil); {
	case err != nil && !was:
		r.log.Error("Redis is away; this node enforces its share of each rate limit", "error", err)
	case err == nil && was:
		r.log.Info("Redis is back; rate limits are shared again")
	}
}

// Close ends the connections.
func (r *Redis) Close() error { return r.client.Load().Close() }
