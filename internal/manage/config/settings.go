package config

import (
	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/configfile"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/instance"
)

// withSettings puts the instance's settings at the top of a file.
func withSettings(file *configfile.Part, state *access.State) (*configfile.Part, error) {
	settings, err := configfile.Describe[instance.SettingsChanges](state.Settings())
	if err != nil {
		return nil, err
	}
	settings.Inner = append(settings.Inner, file.Inner...)
	return settings, nil
}

func (d *draft) putSettings(file *configfile.Part) error {
	before := d.now.State.Settings()
	_, err := subject[instance.SettingsChanges, access.Settings]{
		Difference: Difference{Kind: access.KindSettings, Name: before.Ref().ID}, before: before, exists: true,
		rule: func(in instance.SettingsChanges) (*access.Settings, error) { return in.Apply(d.next.State, *before) },
		save: func(w *manage.Change, verb string, before any, after *access.Settings) error {
			_, err := manage.Save(w, w.Tx.SaveSettings, verb, before, after)
			return err
		},
	}.put(d, configfile.Within[instance.SettingsChanges](file))
	return err
}
