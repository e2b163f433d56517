document.body.append('The admin API is at /v1.');
