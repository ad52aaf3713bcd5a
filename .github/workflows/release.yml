# Attaches binaries to a release when it is published.
# This workflow has not been run, and sgbake has not been tried on Windows or macOS.
name: Release

on:
  release:
    types: [published]

permissions:
  contents: write

env:
  RUSTUP_TOOLCHAIN: "1.95"

jobs:
  binary:
    strategy:
      fail-fast: false
      matrix:
        include:
          # The older system, so that the binary asks for an older glibc.
          - { os: ubuntu-22.04, target: x86_64-unknown-linux-gnu, program: sgbake }
          - { os: windows-2025, target: x86_64-pc-windows-msvc, program: sgbake.exe }
          - { os: macos-15, target: aarch64-apple-darwin, program: sgbake }
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    env:
      TAG: ${{ github.event.release.tag_name }}
      TARGET: ${{ matrix.target }}
      PROGRAM: ${{ matrix.program }}
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --target "$TARGET"
      - run: cargo build --release --locked --package sgbake --target "$TARGET"
      - name: Pack and attach
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          name=sgbake-$TARGET
          mkdir "$name"
          cp -r "target/$TARGET/release/$PROGRAM" README.md LICENSE docs "$name"
          "$name/$PROGRAM" --version
          if [[ $RUNNER_OS == Windows ]]; then
            archive=$name.zip
            7z a "$archive" "$name"
          else
            archive=$name.tar.gz
            tar -czf "$archive" "$name"
          fi
          gh release upload --clobber -- "$TAG" "$archive"
