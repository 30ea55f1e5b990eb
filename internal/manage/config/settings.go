package config

import (
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/brand"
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
		save: func(w *manage.Change, _ string, _ any, after *access.Settings) error {
			return instance.SaveSettings(w, before, after)
		},
	}.put(d, configfile.Within[instance.SettingsChanges](file))
	if n := len(d.edits); n > 0 && d.edits[n-1].Kind == access.KindSettings {
		describeLogos(d.edits[n-1].Fields)
	}
	return err
}

// describeLogos keeps an image's bytes out of what a person is to read.
func describeLogos(changes []configfile.FieldChange) {
	for i, change := range changes {
		if !strings.HasPrefix(change.Field, "branding.logo") {
			continue
		}
		for _, side := range []*any{&changes[i].Before, &changes[i].After} {
			if part, _ := (*side).(*configfile.Part); part.Text() != "" {
				*side = brand.DescribeLogo(part.Text())
			}
		}
	}
}
