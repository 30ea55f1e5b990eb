package quota

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/keyward/keyward/internal/access"
)

func TestOneOrganizationsBudgetsKeepNoOtherWaiting(t *testing.T) {
	k := &Keeper{accounts: map[access.Counter]*account{}}
	await := func(orgID string, n int) {
		claims := []access.Claim{{Counter: access.Counter{OrgID: orgID, Name: fmt.Sprint(n)}}}
		k.try(&request{claims: claims, balances: make([]Balance, 1), cost: 1})
	}
	for n := range 3 * perRound {
		await("greedy", n)
	}
	await("modest", 0)
	draws := k.beginRound()
	if len(draws) != perRound || !slices.ContainsFunc(draws, func(d *draw) bool { return d.claim.OrgID == "modest" }) {
		t.Errorf("the first round has %d draws, and should have the last organization's", len(draws))
	}
}

func TestAQuotaWarnsFromFourFifthsOnAtAnySize(t *testing.T) {
	for b, want := range map[Balance]bool{
		{Allowance: 10, Used: 7}: false, {Allowance: 10, Used: 8}: true,
		{Allowance: 3, Used: 2}: false, {Allowance: 3, Used: 3}: true,
		{Allowance: 0, Used: 1}: false, {Allowance: 10, Used: math.MaxInt64 / 4}: true,
	} {
		if b.Warns() != want {
			t.Errorf("%d of %d: want %t", b.Used, b.Allowance, want)
		}
	}
}
