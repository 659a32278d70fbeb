name: fanfold
requiredVersions:
  azd: '>= 1.24.0'
infra:
  provider: bicep
  path: infra/bicep
services:
  app:
    host: function
    language: ts
    project: .
    dist: out/app
    # out/app holds its Linux dependencies already.
    remoteBuild: false
    hooks:
      # azd builds only after this hook, so the hook must build for itself, as `npm run package` does.
      prepackage:
        posix: { shell: sh, run: npm run package }
        windows: { shell: pwsh, run: npm run package }
hooks:
  postdeploy:
    posix: { shell: sh, run: node infra/connect.mjs, interactive: true }
    windows: { shell: pwsh, run: node infra/connect.mjs, interactive: true }
