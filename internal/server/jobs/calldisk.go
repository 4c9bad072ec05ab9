package jobs

// CallDisk counts the temporary files of a call on a surface against the limits of the server and
// of the caller, until free is called.
func (m *Manager) CallDisk(owner string) (take func(bytes int64) error, free func()) {
	account := &job{manager: m, owner: owner}
	take = func(bytes int64) error {
		m.mu.Lock()
		defer m.mu.Unlock()
		return account.takeDisk(bytes)
	}
	return take, func() {
		m.mu.Lock()
		defer m.mu.Unlock()
		account.chargeDisk(-account.disk)
	}
}
