package secret_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"log/slog"
	"regexp"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/secret"
)

const base62 = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"

func TestAScannerCanRecogniseAKeyOffline(t *testing.T) {
	shape := regexp.MustCompile(`^acme_live_sk_([0-9A-Za-z]{32})([0-9A-Za-z]{6})$`)
	for range 1000 {
		value := secret.New("acme_live_sk").Reveal()
		parts := shape.FindStringSubmatch(value)
		if parts == nil {
			t.Fatalf("%s has the wrong shape", value)
		}
		sum := 0
		for _, digit := range parts[2] {
			sum = sum*62 + strings.IndexRune(base62, digit)
		}
		if sum != int(crc32.ChecksumIEEE([]byte(parts[1]))) {
			t.Fatalf("%s does not end in its CRC-32", value)
		}
	}
}

func TestRandomTextFavoursNoCharacter(t *testing.T) {
	// Chance strays by 1% here. Taking bytes modulo 62 would favour eight characters by 21%.
	const each = 10_000
	text := secret.Random(62 * each)
	for _, c := range base62 {
		if n := strings.Count(text, string(c)); n < each*9/10 || n > each*11/10 {
			t.Errorf("%c came %d times, want about %d", c, n, each)
		}
	}
}

func TestADigestIsTheSHA256OfTheWholeValue(t *testing.T) {
	for value, want := range map[string]string{
		"abc":                          "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad",
		strings.Repeat("a", 1_000_000): "cdc76e5c9914fb9281a1c7e284d73e67f1809a48a497200e046d39ccc7112cd0",
	} {
		if got := fmt.Sprintf("%x", secret.Value(value).Digest()); got != want {
			t.Errorf("the digest of %.10s is %s", value, got)
		}
	}
}

func TestAValueNeverPrints(t *testing.T) {
	value := secret.New("kw_sk")
	holder := struct{ Key secret.Value }{value}
	var out bytes.Buffer
	fmt.Fprintf(&out, "%s %v %q %#v %+v %#v\n", value, value, value, value, holder, holder)
	slog.New(slog.NewTextHandler(&out, nil)).Info("", "key", value, "holder", holder)
	slog.New(slog.NewJSONHandler(&out, nil)).Info("", "key", value, "holder", holder)
	if err := json.NewEncoder(&out).Encode(holder); err != nil || strings.Contains(out.String(), value.Prefix()) {
		t.Errorf("%v: %s", err, &out)
	}
}

func TestSealedDataOpensOnlyUnderItsMasterKeyAndID(t *testing.T) {
	newKey := func() secret.MasterKey {
		key, err := secret.ParseMasterKey(secret.NewMasterKey())
		if err != nil {
			t.Fatal(err)
		}
		return key
	}
	master, data := newKey(), []byte("what must be read back")
	sealed := master.Seal("key_1", data)
	if opened, err := master.Open("key_1", sealed); err != nil || !bytes.Equal(opened, data) {
		t.Fatalf("opened %q: %v", opened, err)
	}
	if bytes.Contains(sealed, data) || bytes.Equal(sealed, master.Seal("key_1", data)) {
		t.Error("the sealed form gives the data away")
	}
	refuses := func(what string, key secret.MasterKey, id string, sealed []byte) {
		if _, err := key.Open(id, sealed); !errors.Is(err, secret.ErrWrongMasterKey) {
			t.Errorf("%s: %v", what, err)
		}
	}
	refuses("another master key", newKey(), "key_1", sealed)
	refuses("another id", master, "key_2", sealed)
	for i := range sealed {
		altered := bytes.Clone(sealed)
		altered[i] ^= 1
		refuses("an altered byte", master, "key_1", altered)
		refuses("a part", master, "key_1", sealed[:i])
	}
}

func TestAMasterKeyIs32BytesInBase64(t *testing.T) {
	good := strings.Repeat("A", 43)
	for text, ok := range map[string]bool{
		good + "=": true, good: true, good + "=\n": true,
		"": false, good[:22] + "==": false, good + "AAAAA": false, "!" + good[1:]: false, strings.Repeat("ab", 32): false,
	} {
		if _, err := secret.ParseMasterKey(secret.Value(text)); (err == nil) != ok {
			t.Errorf("%q: %v", text, err)
		}
	}
}
