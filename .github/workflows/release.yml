name: Release

on:
  push:
    branches: [main]

concurrency: release

permissions:
  contents: read

jobs:
  checks:
    uses: ./.github/workflows/ci.yml

  addon:
    name: Addons for ${{ matrix.arch }}
    strategy:
      matrix:
        include:
          - arch: x64
            runner: ubuntu-24.04
          - arch: arm64
            runner: ubuntu-24.04-arm
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 15
    # An old glibc, since a binary loads on newer ones but may not on older.
    container: node:20-bullseye
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - run: node packages/transport-native/native/build.mjs
      - run: node packages/transport-native/native/build.mjs packages/nts
      - name: Load them, since the build script never fails
        run: |
          node -e "require('./packages/transport-native/dist/linux-${{ matrix.arch }}.node').readRaw()"
          node -e "require('./packages/nts/dist/linux-${{ matrix.arch }}.node').encrypt(new ArrayBuffer(48), 0, 0, 0, 32) || process.exit(1)"
      - uses: actions/upload-artifact@v4
        with:
          name: addon-${{ matrix.arch }}
          path: packages/*/dist/*.node
          if-no-files-found: error

  release:
    name: Propose versions, or publish them
    needs: [checks, addon]
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    permissions:
      contents: write # tags, and the branch with the new versions
      pull-requests: write
      id-token: write # provenance
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-node@v4
        with:
          node-version: "24"
      - uses: actions/download-artifact@v4
        with:
          pattern: addon-*
          merge-multiple: true
          path: .cache/prebuilds
      - run: npm run pnpm -- install --frozen-lockfile
      - uses: changesets/action@v1
        with:
          version: npm run changeset -- version
          publish: npm run release -- --prebuilds .cache/prebuilds
          title: Release the pending changes
          commit: Release the pending changes
        env:
          GITHUB_TOKEN: ${{ secrets.GITHUB_TOKEN }}
          NPM_TOKEN: ${{ secrets.NPM_TOKEN }}
          NPM_CONFIG_PROVENANCE: "true"
