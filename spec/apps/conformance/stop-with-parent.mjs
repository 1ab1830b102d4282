// Runs the application until standard input closes. Exiting, rather than being killed, lets it write its coverage.
await import('./app.js');
process.stdin.on('end', () => process.exit()).resume();
