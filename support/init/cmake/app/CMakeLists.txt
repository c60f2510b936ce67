cmake_minimum_required(VERSION 3.16)
project(@name@ C)

add_executable(@name@ main.c greeting.c)
install(TARGETS @name@)
