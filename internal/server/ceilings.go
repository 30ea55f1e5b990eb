package server

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/dustin/go-humanize"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
)

// CeilingConfig is the flags that bound what one organization can make Keyward hold.
type CeilingConfig struct {
	MaxKeys             int64  `default:"100000" help:"The most keys that an organization can have, in any status. The operator may exceed this and the other --max limits."`
	MaxMintedKeys       int64  `default:"500000" help:"The most minted keys that an organization can have. Each is removed a day after it expires."`
	MaxRoles            int64  `default:"1000" help:"The most roles that an organization can have."`
	MaxMembers          int64  `default:"50000" help:"The most members that an organization can have."`
	MaxOrganizationSize string `default:"128MB" placeholder:"SIZE" help:"The most space that an organization's keys and members can take with their lists, metadata and grants."`
	MaxChangesPerDay    string `default:"1GB" placeholder:"SIZE" help:"The most that an organization can add to the record of changes in a day, through each node."`
}

func (c *CeilingConfig) checkCeilings() (manage.Ceilings, error) {
	if min(c.MaxKeys, c.MaxMintedKeys, c.MaxRoles, c.MaxMembers) < 1 {
		return manage.Ceilings{}, errors.New(
			"--max-keys, --max-minted-keys, --max-roles and --max-members must be at least 1")
	}
	size, sizeErr := parseSize("--max-organization-size", c.MaxOrganizationSize)
	perDay, perDayErr := parseSize("--max-changes-per-day", c.MaxChangesPerDay)
	census := access.Census{
		Keys: c.MaxKeys, MintedKeys: c.MaxMintedKeys, Roles: c.MaxRoles, Members: c.MaxMembers, Bytes: size,
	}
	return manage.Ceilings{Census: census, RecordedPerDay: perDay}, cmp.Or(sizeErr, perDayErr)
}

func parseSize(flag, text string) (int64, error) {
	size, err := humanize.ParseBytes(text)
	if err != nil || int64(size) < 1 {
		return 0, fmt.Errorf("%s must be a size such as 500MB", flag)
	}
	return int64(size), nil
}
