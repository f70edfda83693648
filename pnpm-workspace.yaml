packages:
  - packages/*
  - apps/*
  - examples/*
  # It installs the packed tarballs, as a user would. That also keeps Next.js out of every clone.
  - "!examples/auction"
  - tools/*

catalog:
  "@noble/ciphers": ^2.5.0
  "@noble/hashes": ^2.5.1
  "@types/node": ~20.19.0
  "@types/ws": ^8.18.2
  commander: ^14.0.3
  esbuild: 0.28.2
  fast-check: 4.11.1
  serialport: ^13.0.0
  temporal-polyfill: ^0.3.0
  tsx: 4.23.16
  typescript: 7.1.2
  vitest: 4.1.12
  ws: ^8.23.4

# A package must not see what it did not declare.
hoist: false

# These come with their binaries, so their install scripts have nothing to do.
ignoredBuiltDependencies:
  - "@serialport/bindings-cpp"
  - esbuild

updateNotifier: false
