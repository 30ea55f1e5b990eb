package store_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/store"
)

// largeObject has a name, and about 200 kB of resources, with one more in their midst.
func largeObject(name, more string) string {
	resources := make([]string, 1000)
	for i := range resources {
		resources[i] = fmt.Sprintf("projects/%d/%s", i, strings.Repeat("é", 90))
	}
	text, _ := json.Marshal(map[string]any{"name": name, "resources": slices.Insert(resources, 500, more), "z": nil})
	return string(text)
}

func (f *fixture) record(changes ...store.ChangeRow) {
	f.write(func(tx *store.Tx) error {
		for _, c := range changes {
			f.ok(tx.Record(f.t.Context(), c))
		}
		return nil
	})
}

func keyChange(id, before, after string) store.ChangeRow {
	return store.ChangeRow{
		At: now, OrgID: "org_1", Actor: "system", Action: "api_key.update", ObjectID: id, Before: before, After: after,
	}
}

// history returns an object's changes, oldest first, and fails at a page that is too heavy.
func (f *fixture) history(objectID string) (changes []store.ChangeRow) {
	for page := (paging.Window{Limit: paging.MaxPage}); ; {
		listed := must(f.Changes(f.t.Context(), store.ChangeFilter{OrgID: "org_1", KeyID: objectID}, page))(f.t)
		bytes := 0
		for _, c := range listed.Items {
			c.ID = 0
			changes = append(changes, *c)
			bytes += len(c.Before) + len(c.After)
		}
		if bytes > paging.MaxBytes {
			f.t.Errorf("a page has %d bytes", bytes)
		}
		if listed.Next == 0 {
			slices.Reverse(changes)
			return changes
		}
		page.Before = listed.Next
	}
}

// stored is the bytes that the record of changes holds of an object.
func (f *fixture) stored(objectID string) (bytes int) {
	f.ok(f.main.QueryRow(`SELECT
		(SELECT COALESCE(SUM(octet_length(before_json) + octet_length(after_json)), 0)
			FROM changes WHERE object_id = $1) +
		(SELECT COALESCE(SUM(octet_length(part)), 0) FROM change_parts WHERE object_id = $1)`, objectID).Scan(&bytes))
	return bytes
}

func largeChangesStoreWhatChanged(f *fixture) {
	var changes []store.ChangeRow
	before := "null"
	for i := range 30 {
		after := largeObject(fmt.Sprint("name ", i), strings.Repeat("x", i/2))
		changes = append(changes, keyChange("key_1", before, after))
		before = after
	}
	f.record(changes...)
	if got := f.history("key_1"); !slices.Equal(got, changes) {
		f.t.Errorf("%d changes came back, and differ from the %d that were recorded", len(got), len(changes))
	}
	if stored := f.stored("key_1"); stored > 2*len(before) {
		f.t.Errorf("30 small changes to an object of %d bytes take %d", len(before), stored)
	}

	// A node of format 1 shows the column as it is.
	var text string
	var shown map[string]any
	f.ok(f.main.QueryRow(`SELECT after_json FROM changes ORDER BY id DESC LIMIT 1`).Scan(&text))
	f.ok(json.Unmarshal([]byte(text), &shown))
	note, _ := shown["resources"].(string)
	if shown["name"] != "name 29" || !strings.Contains(note, "only a newer Keyward can show") {
		f.t.Errorf("an older node shows %s", text)
	}

	odd := []store.ChangeRow{
		keyChange("key_2", largeObject(note, ""), `{"name":"`+note+`"}`),
		keyChange("key_2", `{"name":"`+note+`"}`, "null"),
		keyChange("key_2", `["`+strings.Repeat("a", 9000)+`"]`, ` { "a" : "`+strings.Repeat(`\"`, 9000)+`" , "b":1 } `),
	}
	f.record(odd...)
	if !slices.Equal(f.history("key_2"), odd) {
		f.t.Error("a name that looks like a note, a list, or an object with spaces did not come back as it was")
	}
}

func changesAreWholeForOldNodes(f *fixture) {
	must(f.main.Exec(`UPDATE installation SET oldest_format = 1`))(f.t)
	must(f.Join(f.t.Context(), "node_old"))(f.t)
	change := keyChange("key_1", "null", largeObject("name", ""))
	f.record(change)
	must(f.main.Exec(`UPDATE nodes SET live = FALSE`))(f.t)
	f.record(change)
	var whole int
	f.ok(f.main.QueryRow(`SELECT count(*) FROM changes WHERE after_json = $1`, change.After).Scan(&whole))
	f.equal("the changes that are stored whole", whole, 1)
	f.equal("the history", slices.Equal(f.history("key_1"), []store.ChangeRow{change, change}), true)
}

func erasingLeavesWhoAndWhen(f *fixture) {
	ctx := f.t.Context()
	const rows = 700
	long := slices.Repeat([]store.ChangeRow{keyChange("key_long", `{"name":"a"}`, `{"name":"b"}`)}, rows)
	long[0].After = largeObject("private", "")
	// As a node of format 1 wrote them: whole.
	f.write(func(tx *store.Tx) error { return tx.AddKeys(ctx, nil, long) })
	role := keyChange("key_short", "null", largeObject("a role named like a key", ""))
	role.Action = "role.create"
	other := keyChange("key_other", "null", largeObject("private", ""))
	f.record(role, other, keyChange("key_short", "null", other.After), keyChange("key_long", "null", other.After))

	purge := func(id string) {
		f.write(func(tx *store.Tx) error {
			return errors.Join(tx.EraseHistory(ctx, id), tx.Record(ctx, keyChange(id, other.After, "null")))
		})
	}
	purge("key_short")
	f.equal("work is left of a short history", must(f.Erasing(ctx))(f.t), false)
	erased := keyChange("key_short", "null", "null")
	f.equal("the short history", f.history("key_short"), []store.ChangeRow{role, erased, erased})

	purge("key_long")
	want := slices.Repeat([]store.ChangeRow{keyChange("key_long", "null", "null")}, rows+2)
	steps := 0
	for ; must(f.Erasing(ctx))(f.t) && steps < rows; steps++ {
		f.equal("the long history, meanwhile", slices.Equal(f.history("key_long"), want), true)
		f.write(func(tx *store.Tx) error { return tx.ContinueErasing(ctx) })
	}
	f.equal("the further steps", steps, 2)
	f.equal("the long history", slices.Equal(f.history("key_long"), want), true)
	f.equal("the bytes that are left", f.stored("key_long"), len(want)*len("nullnull"))
	f.equal("another key's history", f.history("key_other"), []store.ChangeRow{other})
}

func largeKey(name string) *store.KeyRow {
	return newKey(name, func(k *store.KeyRow) {
		for i := range 1000 {
			k.Resources = append(k.Resources, fmt.Sprintf("%s/%d/%s", name, i, strings.Repeat("x", 490)))
		}
	})
}

func pagesAreBoundedInBytes(f *fixture) {
	f.organization()
	var want []string
	for i := range 20 {
		want = slices.Insert(want, 0, fmt.Sprint("key", i))
		f.save(largeKey(want[0]))
	}
	state, _ := f.load()
	purview := must(state.Admit(access.System, access.NeedMember, now))(f.t)
	list := func(test func(*store.KeyRow) bool) (names []string, sizes []int) {
		for page := (paging.Window{Limit: paging.MaxPage}); ; {
			managed := purview.ManagedKeys(access.KeysRead)
			listed := must(f.Keys(f.t.Context(), managed, store.KeyQuery{}, now, page, test))(f.t)
			for _, k := range listed.Items {
				names = append(names, k.Name)
			}
			sizes = append(sizes, len(listed.Items))
			if listed.Next == 0 {
				return names, sizes
			}
			page.Before = listed.Next
		}
	}
	names, sizes := list(func(*store.KeyRow) bool { return true })
	f.equal("the keys", names, want)
	f.equal("the pages", sizes, []int{8, 8, 4})
	names, _ = list(func(k *store.KeyRow) bool { return k.Name == "key0" })
	f.equal("the key behind many large ones", names, []string{"key0"})
}

func heap() int64 {
	var stats runtime.MemStats
	for range 3 { // pools and weak references take more than one
		runtime.GC()
	}
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func purgedKeysLeaveMemory(f *fixture) {
	f.organization()
	f.save(newKey("the neighbour that stays", nil))
	before := heap()
	var refs []access.Ref
	for i := range 20 {
		k := largeKey(fmt.Sprint("key", i))
		f.save(k)
		refs = append(refs, k.Ref())
	}
	state, _ := f.load()
	loaded := heap() - before
	for _, ref := range refs {
		state.Remove(ref)
	}
	if left := heap() - before; loaded < 10e6 || left > 2e6 || state.KeyCount() != 1 {
		f.t.Errorf("the keys took %d bytes, and %d are left", loaded, left)
	}
}
