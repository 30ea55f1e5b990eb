package access

// Settings are the instance's own.
type Settings struct {
	DefaultPlan   Optional `json:"default_plan" doc:"The plan of an organization that is created without one."`
	DefaultPolicy Policy   `json:"default_policy" doc:"The policy that a new organization begins with."`
	Branding      Branding `json:"branding"`
}

func defaultSettings() *Settings {
	return &Settings{DefaultPolicy: DefaultPolicy(), Branding: Branding{EmbedOrigins: []string{}}}
}

// Settings returns the settings, which are the defaults until the operator changes one.
func (s *State) Settings() *Settings {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.settings
}

// Ref implements Object.
func (*Settings) Ref() Ref         { return Ref{Kind: KindSettings, ID: "instance"} }
func (set *Settings) put(s *State) { s.settings = set }
