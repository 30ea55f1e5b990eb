package server

import (
	"context"
	"errors"
	"os"
	"strings"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit/sqltrail"
	"github.com/keyward/keyward/internal/cluster"
	"github.com/keyward/keyward/internal/replica"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

const clusterDrain = 3 * time.Second

// ClusterConfig is the flags for running on several nodes.
type ClusterConfig struct {
	RedisURL secret.Value   `name:"redis-url" placeholder:"URL" help:"Count rate limits in Redis, for all nodes together."`
	StaleFor time.Duration  `default:"0s" help:"How long a node that is cut off from PostgreSQL goes on answering, and may accept a revoked key."`
	DrainFor *time.Duration `placeholder:"DURATION" help:"How long to go on serving after a signal to stop, while /readyz says 503. By default 3s on PostgreSQL, and none on SQLite."`
}

func (c *Config) checkCluster() error {
	switch {
	case c.DatabaseURL != "" && c.MasterKey == "":
		return errors.New(
			"--database-url needs --master-key, the same on every node; make one with: openssl rand -base64 32")
	case c.StaleFor < 0 || c.drain() < 0:
		return errors.New("--stale-for and --drain-for cannot be negative")
	case c.StaleFor > 0 && c.DatabaseURL == "":
		return errors.New("--stale-for is for nodes on PostgreSQL; leave it out, or give --database-url")
	}
	return nil
}

func (c *Config) drain() time.Duration {
	switch {
	case c.DrainFor != nil:
		return *c.DrainFor
	case c.DatabaseURL != "":
		return clusterDrain
	}
	return 0
}

// follow keeps the replica level with the store: on PostgreSQL, by joining the cluster.
func (s *Server) follow(ctx context.Context, c *settings, st *store.Store, r *replica.Replica) (err error) {
	if c.DatabaseURL == "" {
		// Every change passes through the replica here. This only ends a doubt after a failed commit.
		s.every(time.Second, "follow the change log", func(ctx context.Context) error {
			_, err := r.CatchUp(ctx)
			return err
		})
		return nil
	}
	s.warnOfExposures(st)
	host, _ := os.Hostname()
	place := host + s.URL[strings.LastIndex(s.URL, ":"):]
	s.node, err = cluster.Join(ctx, st, r, cluster.Options{Place: place, StaleFor: c.StaleFor, Log: s.env.Log})
	if err != nil {
		return err
	}
	s.onStop(s.node.Leave)
	tables := sqltrail.In(st.TrailDB)
	makeRoom := func(ctx context.Context) error { return tables.MakeRoomAhead(ctx, access.At(s.env.Now())) }
	_ = makeRoom(ctx) // the job tries again, and reports
	s.every(time.Minute, "add the audit trail's partitions for the coming days", makeRoom)
	return nil
}

func (s *Server) warnOfExposures(st *store.Store) {
	for _, e := range st.Exposures {
		if e.Writes || e.Open() {
			s.env.Log.Warn("ANOTHER DATABASE ROLE HAS ACCESS TO KEYWARD'S TABLES; one that can write can make a root key",
				"role", e.Role, "can_write", e.Writes, "cure", e.Cure)
		}
	}
}
