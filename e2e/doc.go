// Package e2e tests Keyward through its front door. Its subfolders test the parts that need other programs.
package e2e
