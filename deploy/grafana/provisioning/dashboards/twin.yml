apiVersion: 1
providers:
  - name: twin
    folder: Assembly line twin
    type: file
    options:
      path: $TWIN_DASHBOARDS
