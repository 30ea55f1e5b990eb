// Package dashboard tests the pages in Chromium, against the real binary.
package dashboard
