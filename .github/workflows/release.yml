name: Release

on:
  push:
    tags: ["v[0-9]+.[0-9]+.[0-9]+"]

permissions: {}

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      matrix:
        include:
          # A binary needs a glibc as new as the one that it was built with, so Linux builds on an older release.
          - { runner: ubuntu-22.04, target: x86_64-unknown-linux-gnu }
          - { runner: macos-15, target: aarch64-apple-darwin }
          - { runner: macos-15, target: x86_64-apple-darwin }
          - { runner: windows-2025, target: x86_64-pc-windows-msvc }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 90
    permissions:
      contents: read
    env:
      RUSTUP_TOOLCHAIN: 1.95.0
      TARGET: ${{ matrix.target }}
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --target "$TARGET" --no-self-update
      - name: Check that the tag names this version
        run: |
          package=$(cargo pkgid --locked --package hexaproof-cli)
          if [[ $GITHUB_REF_NAME != "v${package##*@}" ]]; then
            echo "The tag is $GITHUB_REF_NAME, but the version is ${package##*@}." >&2
            exit 1
          fi
      - run: cargo build --locked --release --package hexaproof-cli --target "$TARGET"
      - name: Pack the binary with its licences
        run: |
          name=hexaproof-$GITHUB_REF_NAME-$TARGET
          mkdir "$name" dist
          cp README.md LICENSE-APACHE LICENSE-MIT "$name"
          if [[ $RUNNER_OS == Windows ]]; then
            cp "target/$TARGET/release/hexaproof.exe" "$name"
            7z a "dist/$name.zip" "$name"
          else
            cp "target/$TARGET/release/hexaproof" "$name"
            tar -czf "dist/$name.tar.gz" "$name"
          fi
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: dist
          if-no-files-found: error

  # Only this job may write, and it runs none of the code of the project or its dependencies.
  publish:
    needs: build
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    permissions:
      contents: write
    env:
      GH_REPO: ${{ github.repository }}
      GH_TOKEN: ${{ github.token }}
    steps:
      - uses: actions/download-artifact@v5
        with:
          merge-multiple: true
      - run: sha256sum hexaproof-* >SHA256SUMS
      - name: Attach the archives and their checksums
        run: |
          if gh release view "$GITHUB_REF_NAME" >/dev/null 2>&1; then
            gh release upload "$GITHUB_REF_NAME" hexaproof-* SHA256SUMS
          else
            gh release create "$GITHUB_REF_NAME" hexaproof-* SHA256SUMS --verify-tag --generate-notes
          fi
