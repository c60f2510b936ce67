project('@name@', 'c')

executable('@name@', 'main.c', 'greeting.c', install: true)
