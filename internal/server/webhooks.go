package server

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage/webhooks"
)

// startWebhooks must come before any door opens, so that it stops after the last verdict.
func (s *Server) startWebhooks() {
	service, holder := s.Manage.Webhooks, "the only node"
	if s.node != nil {
		holder = s.node.ID()
	}
	s.every(0, "send webhooks", func(ctx context.Context) error {
		service.Dispatcher.Run(ctx, holder)
		return nil
	})
	s.onStop(func() error {
		ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
		defer cancel()
		_ = service.NoticeQuotas(ctx) // what this cannot store, ReviewQuotas finds again
		return nil
	})
	s.every(time.Second/2, "store the events of quotas", service.NoticeQuotas)
	s.every(2*time.Second, "look for the events of quotas that a node has died with", service.ReviewQuotas)
}

func (s *Server) observeWebhooks(add promauto.Factory, registry prometheus.Registerer) {
	service := s.Manage.Webhooks
	counter := func(name, help string, labels prometheus.Labels, n *atomic.Int64) {
		add.NewCounterFunc(prometheus.CounterOpts{Name: name, Help: help, ConstLabels: labels},
			func() float64 { return float64(n.Load()) })
	}
	for outcome, n := range map[string]*atomic.Int64{
		"delivered": &service.Dispatcher.Delivered, "failed": &service.Dispatcher.Failed,
	} {
		counter("webhook_attempts_total", "This node's attempts to deliver an event.", prometheus.Labels{"outcome": outcome}, n)
	}
	counter("webhook_abandoned_total", "Messages that this node has given up after three days.", nil,
		&service.Dispatcher.Abandoned)
	counter("webhook_suppressed_total", "Events about keys' own limits that an organization had no more room for.", nil,
		&service.Unnoticed)
	registry.MustRegister(webhookGauges{service})
}

// webhookGauges asks the store once for each scrape, and has no values while that cannot say.
type webhookGauges struct{ *webhooks.Service }

var (
	webhooksFailing = prometheus.NewDesc("keyward_webhooks_failing", "Enabled webhooks whose last attempt failed.", nil, nil)
	webhooksOff     = prometheus.NewDesc("keyward_webhooks_disabled", "Webhooks that Keyward has disabled.", nil, nil)
	webhooksQueued  = prometheus.NewDesc("keyward_webhook_queued", "Webhook messages that wait, for all nodes.", nil, nil)
	webhooksOldest  = prometheus.NewDesc("keyward_webhook_oldest_seconds", "Age of the oldest webhook message.", nil, nil)
)

func (webhookGauges) Describe(to chan<- *prometheus.Desc) {
	for _, d := range []*prometheus.Desc{webhooksFailing, webhooksOff, webhooksQueued, webhooksOldest} {
		to <- d
	}
}

func (g webhookGauges) Collect(to chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	health, err := g.Health(ctx, access.System)
	if err != nil {
		return
	}
	var age time.Duration
	if health.Oldest != 0 {
		age = max(g.Now().Sub(health.Oldest.UTC()), 0)
	}
	for d, value := range map[*prometheus.Desc]float64{
		webhooksFailing: float64(health.Failing), webhooksOff: float64(health.Disabled),
		webhooksQueued: float64(health.Waiting), webhooksOldest: age.Seconds(),
	} {
		to <- prometheus.MustNewConstMetric(d, prometheus.GaugeValue, value)
	}
}
