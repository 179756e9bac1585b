apiVersion: v2
name: taktline
description: Keeps a factory's schedule good while the day goes wrong.
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.27.0-0"
