package pgtest

import (
	"fmt"
	"os"
)

// NewStandby starts a synchronous standby of a server.
func (s *Server) NewStandby() (*Server, error) {
	standby, err := prepare(s.settings)
	if err != nil {
		return nil, err
	}
	if err := standby.Follow(s); err != nil {
		standby.Close()
		return nil, err
	}
	return standby, nil
}

// Follow makes a server over into the synchronous standby of another, which has had none.
func (s *Server) Follow(primary *Server) error {
	s.Close()
	if err := os.Mkdir(s.dir, 0o700); err != nil {
		return err
	}
	err := s.fill("pg_basebackup", "--dbname", primary.URL("postgres"),
		"--write-recovery-conf", "--checkpoint=fast", "--no-manifest")
	if err != nil {
		return err
	}
	for _, statement := range []string{
		`ALTER SYSTEM SET synchronous_standby_names = '*'`,
		`SELECT pg_reload_conf()`,
		`DO $$ BEGIN WHILE NOT EXISTS (SELECT 1 FROM pg_stat_replication WHERE sync_state = 'sync') LOOP
			PERFORM pg_sleep(0.02), pg_stat_clear_snapshot();
		END LOOP; END $$`,
	} {
		if err := primary.exec(statement); err != nil {
			return fmt.Errorf("%s: %w", statement, err)
		}
	}
	return nil
}

// Promote makes a standby a primary, and returns once it is one.
func (s *Server) Promote() error { return s.exec(`SELECT pg_promote()`) }
