// Package access holds Keyward's rules: what a credential may do, and who may hand out what. It does no
// I/O, and time is passed in. docs/concepts.md and docs/escalation.md state these rules for users, in the same words.
//
// # Holding
//
// A [Scope] is one permission, such as projects:read. A [Role] is a named set of scopes. A resource is
// a path, such as projects/p1, that covers everything below it.
//
// A [Grant] is a role, everywhere or on one resource. A [Member] holds a scope on a resource when one
// of their grants gives it there.
//
// A [Key] is given scopes and grants by its [Terms], or inherits those of its owner. It holds only the
// part that its resources, its owner, its parent and its organization also allow. That is worked out at
// every request, by a [Holder], so a demoted member's keys lose their power at once. [State.Decide]
// turns it into a verdict.
//
// # Handing out
//
// To hand out is to let someone have power: to create a key, to widen, rotate, restore or read one, to
// edit a role, or to promote a member. Nobody hands out more than they hold. [State.Admit] makes an
// [Actor] of a caller, and [Actor.MayHandOutKey], [Actor.MayHandOutRole] and [Actor.MayHandOutGrants]
// judge what it hands out. A change that does not widen a key ([Key.Widens]) hands out nothing, so
// narrowing needs no such check.
//
// # Bounds
//
// A bound is a limit on a key that also limits what it hands out: its expiry, its allowed_ips and its
// resources. Without bounds, a key that ends on Friday could make one that never ends.
//
// A rate limit and origins bind the key itself, and not the keys that it makes. So that those cannot
// lift them, no key hands out a key above it (makers.go).
//
// # Growth
//
// A role and inherit can come to give more, when the catalog grows, a role is edited or an owner is
// promoted. They are handed out only by a caller who would gain as much (growth.go).
//
// # The portal
//
// A portal session acts under, and hands out, only the management scopes that its pages reach. A key that it
// makes with a role or inherit is APIOnly, so that it cannot grow past them (portal.go).
//
// # Cost
//
// A tenant chooses how long its lists are. A rule about one scope on one resource looks that resource
// up. A rule about many goes through a survey (survey.go), which reads each list once.
//
// # Adding a field
//
// A new field of a key needs a line in keyFields (keyfields.go), which says who sets it, what widens it
// and whether it is a bound. The tests fail until it has one. They ask the same of a role, a member, an
// organization and a policy.
package access
