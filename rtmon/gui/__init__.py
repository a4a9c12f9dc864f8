"""The dashboard. It runs in a process of its own, so that drawing can never delay an alarm.

The monitor's process uses `link`, `outbox` and `remote`, which do not import Qt; `messages` pass between
the two; everything else belongs to the window's process, which starts in `process`.
"""
