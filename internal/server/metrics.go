package server

import (
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/ratelimit"
	"github.com/keyward/keyward/internal/sqldb"
)

// serveMetrics must be called before the first verdict. No metric has a label for a key or an
// organization: there are too many of them, and the endpoint takes no credential.
func (s *Server) serveMetrics(listener net.Listener) {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	add := promauto.With(prometheus.WrapRegistererWithPrefix("keyward_", registry))
	s.observeVerdicts(add)
	if s.Manage.Mail != nil {
		observeMail(add, s.Manage.Mail)
	}
	s.observeWebhooks(add, registry)
	s.observeFailures(add)
	s.observeDisk(add)

	gauge := func(name, help string, value func() int64) {
		add.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, func() float64 { return float64(value()) })
	}
	flag := func(name, help string, is func() bool) {
		gauge(name, help, func() int64 { return map[bool]int64{true: 1}[is()] })
	}
	v := s.Verifier
	flag("ready", "1 while verdicts can be given.", func() bool { return v.Ready() == nil })
	flag("audit_failing", "1 while audit rows cannot be committed.", func() bool { return v.Trail.Ready() != nil })
	gauge("audit_queued_rows", "Audit rows that wait for a commit. At 25,000, verdicts wait too.",
		func() int64 { return int64(v.Trail.Queued()) })
	gauge("keys", "Keys in memory, in any status.", func() int64 {
		_, keys := v.Replica.Size()
		return int64(keys)
	})
	gauge("change_log_version", "How far this node has applied the change log.", func() int64 {
		version, _ := v.Replica.Size()
		return version
	})
	var spoolLimit int64
	spooled := func() (none audit.SpoolLoad) { return none }
	if s.spool != nil {
		spoolLimit, spooled = s.spool.Limit, s.spool.Load
	}
	gauge("audit_spool_bytes", "Audit rows that wait on this node's disk, for ClickHouse or PostgreSQL.",
		func() int64 { return spooled().Bytes })
	gauge("audit_spool_limit_bytes", "The size at which the spool is full, or 0 if it has no limit.",
		func() int64 { return spoolLimit })
	gauge("audit_rejected_rows", "Audit rows that ClickHouse rejects.", func() int64 { return spooled().Rejected })
	if s.node != nil {
		flag("lease_held", "1 while this node holds its lease.", s.node.Leased)
		gauge("nodes", "Live nodes, when the database was last reached.", func() int64 { return int64(s.node.Size()) })
	}
	if redis, ok := v.Limiter.(*ratelimit.Redis); ok {
		flag("redis_away", "1 while this node enforces its share of each rate limit.", redis.Away)
	}

	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	s.servePlain(listener, mux)
}

func (s *Server) observeVerdicts(add promauto.Factory) {
	counters := map[access.Code]prometheus.Counter{
		"": add.NewCounter(prometheus.CounterOpts{
			Name: "undecided_total", Help: "Requests that got no verdict, and so a 503.",
		}),
	}
	byCode := add.NewCounterVec(prometheus.CounterOpts{
		Name: "verdicts_total", Help: "Verdicts given, by the API, the gateway and forward-auth together.",
	}, []string{"code"})
	for _, code := range access.Codes {
		counters[code] = byCode.WithLabelValues(string(code))
	}
	durations := add.NewHistogram(prometheus.HistogramOpts{
		Name: "verdict_duration_seconds", Help: "Time to decide a request, count it and record it.",
		Buckets: prometheus.ExponentialBuckets(10e-6, 4, 10),
	})
	s.Verifier.Observe = func(code access.Code, took time.Duration) {
		counters[code].Inc()
		durations.Observe(took.Seconds())
	}
}

func (s *Server) observeFailures(add promauto.Factory) {
	failures := add.NewCounterVec(prometheus.CounterOpts{
		Name: "write_failures_total", Help: "Changes that could not be written, revokes among them.",
	}, []string{"cause"})
	for _, cause := range manage.FailureCauses {
		failures.WithLabelValues(string(cause))
	}
	s.Manage.OnFailure = func(cause sqldb.Cause) { failures.WithLabelValues(string(cause)).Inc() }
}
