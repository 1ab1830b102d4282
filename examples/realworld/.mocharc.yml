import: tsx/esm
timeout: 60000
