package doctor

import (
	"context"
	"strings"

	"github.com/redis/go-redis/v9"
)

// mayCount fails where the limiter's script would, and writes nothing: the key is never there.
const mayCount = `return redis.call('PEXPIRE', KEYS[1], 1)`

func checkRedis(ctx context.Context, v *visit) {
	if v.RedisURL == "" {
		v.skip("there is no --redis-url")
		return
	}
	options, err := redis.ParseURL(v.RedisURL.Reveal())
	if err != nil { // whose message may quote the password
		v.say(Fault, "write it as redis://:password@host:6379/0", "--redis-url cannot be read")
		return
	}
	options.MaxRetries, options.DialerRetries, options.ContextTimeoutEnabled = -1, 1, true
	client := redis.NewClient(options)
	defer client.Close()
	if err := client.Eval(ctx, mayCount, []string{"keyward:limit:doctor"}).Err(); err != nil {
		v.say(Fault, redisCure(err.Error()), "Redis at %s cannot count: %s", options.Addr, err)
		return
	}
	v.sound("Redis at %s answers, and lets scripts write", options.Addr)

	// A managed Redis may keep these to itself.
	info := client.InfoMap(ctx)
	if info.Item("Cluster", "cluster_enabled") == "1" {
		v.say(Fault, "use a Redis with cluster mode off", "it is in cluster mode, where one script cannot count two limits")
	}
	limit, policy := info.Item("Memory", "maxmemory"), info.Item("Memory", "maxmemory_policy")
	if limit != "" && limit != "0" && policy != "noeviction" {
		v.say(Warning, "set maxmemory-policy to noeviction", "under %s, a full Redis forgets counts early", policy)
	}
}

func redisCure(refusal string) string {
	switch {
	case strings.Contains(refusal, "NOAUTH"), strings.Contains(refusal, "WRONGPASS"):
		return "give the right user and password in --redis-url"
	case strings.Contains(refusal, "NOPERM"), strings.Contains(refusal, "can't run this command"):
		return "let the user run scripts, and read and write keyward:limit:*"
	case strings.Contains(refusal, "READONLY"):
		return "give the primary's address in --redis-url, not a replica's"
	case strings.Contains(refusal, "MOVED"):
		return "use a Redis with cluster mode off"
	}
	return "check that it is running, and the address in --redis-url; for TLS, that begins with rediss://"
}
