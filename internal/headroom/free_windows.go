package headroom

import "golang.org/x/sys/windows"

// freeSpace is what this user can still write to a folder's volume.
func freeSpace(dir string) (float64, error) {
	path, err := windows.UTF16PtrFromString(dir)
	if err != nil {
		return 0, err
	}
	var free uint64
	err = windows.GetDiskFreeSpaceEx(path, &free, nil, nil)
	return float64(free), err
}
