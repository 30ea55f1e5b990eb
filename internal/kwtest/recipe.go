package kwtest

import (
	"net/http"
	"os/exec"
	"path/filepath"
)

// ApplyRecipe runs keyward apply on a file in examples, and returns the operator in the recipe's organization.
// It fails the test if that organization's own admin could undo the policy.
func (s *Server) ApplyRecipe(name, slug string) Client {
	s.T.Helper()
	cmd := exec.Command(CommandPath(s.T), "apply", filepath.Join(Root(), "examples", name+".yaml"))
	cmd.Env = append(Environ(), "KEYWARD_URL="+s.URL, "KEYWARD_KEY="+s.Key)
	if output, err := cmd.CombinedOutput(); err != nil {
		s.T.Fatalf("keyward apply: %v\n%s", err, output)
	}
	s.Get("organizations/" + slug).Is(http.StatusOK).Has(M{"policy_locked": true})
	return s.In(slug)
}
